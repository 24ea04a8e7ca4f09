import type { Band } from '../src/core/math/grid.ts';
import { formatSi } from '../src/core/units.ts';
import { type Medium, wavelengthM } from './physics/medium.ts';
import { type Gap, lengthOf, type Structure, type Wire } from './physics/mesh.ts';
import { minus, norm, plus, times, turned } from './physics/space.ts';
import type { WireArray } from './physics/wire-antennas.ts';
import {
  type AntennaConfig,
  type ElementConfig,
  MAX_ELEMENTS,
  MAX_SEGMENTS,
  type Refuse,
  type SceneConfig,
} from './scene-schema.ts';

const SEGMENTS_PER_WAVE = { default: 20, fewest: 5 };
const DEFAULT_SEGMENTS = 9;
/** Shorter than this, a segment is no longer a thin wire. */
const MIN_SEGMENT_RADII = 2;

export interface SceneArray extends WireArray {
  efficiency: number[];
  turns: boolean;
}

/** Places a copy of its antenna at each element. */
export function arrayOf(config: SceneConfig, band: Band, medium: Medium, refuse: Refuse): SceneArray {
  const designs = new Map(Object.entries(config.antennas ?? {}));
  const shortestWaveM = wavelengthM(medium, band.highHz);
  const elements = (config.elements ?? []).flatMap((element, at) => {
    const design = designs.get(element.antenna);
    if (!design) {
      const known = [...designs.keys()].join(', ') || 'none';
      throw refuse(`elements[${at}].antenna`, `"${element.antenna}" is not under antennas, which has: ${known}`);
    }
    const shape = shapeOf(design, element, shortestWaveM, refuse);
    const { count, stepM } = element.repeat ?? { count: 1, stepM: [0, 0, 0] };
    return Array.from({ length: count }, (_, copy) => ({
      ...element,
      shape,
      name: element.name && element.repeat ? `${element.name}${copy + 1}` : element.name,
      atM: plus(element.atM, stepM, copy),
    }));
  });
  if (elements.length > MAX_ELEMENTS)
    throw refuse('elements', `there are ${elements.length}; the limit is ${MAX_ELEMENTS}`);
  const segments = elements.flatMap(({ shape }) => shape.wires).reduce((sum, wire) => sum + wire.segments, 0);
  if (segments > MAX_SEGMENTS) {
    throw refuse(
      'elements',
      `their wires have ${segments} segments; the limit is ${MAX_SEGMENTS}. Give fewer segments, or lower the band's top`,
    );
  }
  const names = elements.map((element, at) => element.name ?? `${at + 1}`);

  return {
    names,
    band,
    medium,
    efficiency: elements.map((element) => element.efficiency),
    turns: elements.some((element) => element.turntable),
    structureAt(turntableDeg) {
      const all: Structure = { wires: [], gaps: [], lines: [], ports: [] };
      elements.forEach(({ shape, atM, turnDeg, turntable }, at) => {
        const [firstWire, firstGap] = [all.wires.length, all.gaps.length];
        const angleDeg = turnDeg + (turntable ? turntableDeg : 0);
        const turning = turntable && turntableDeg !== 0 ? ` (turntable at ${turntableDeg}°)` : '';
        for (const wire of shape.wires) {
          const [fromM, toM] = [wire.fromM, wire.toM].map((tipM) => plus(atM, turned(tipM, angleDeg)));
          all.wires.push({ ...wire, fromM, toM, label: `${wire.label} of element "${names[at]}"${turning}` });
        }
        for (const gap of shape.gaps) all.gaps.push({ ...gap, wire: firstWire + gap.wire });
        for (const line of shape.lines)
          all.lines.push({ ...line, gaps: [firstGap + line.gaps[0], firstGap + line.gaps[1]] });
        all.ports.push(firstGap + shape.ports[0]);
      });
      return all;
    },
  };
}

/** One antenna about its own origin. */
function shapeOf(design: AntennaConfig, element: ElementConfig, shortestWaveM: number, refuse: Refuse): Structure {
  const key = `antennas.${element.antenna}`;
  const wires = design.wires.map((written, at): Wire => {
    const [fromM, toM] = [written.fromM, written.toM].map((tipM) => times(tipM, element.scale));
    const radiusM = (written.radiusM ?? design.radiusM) * element.scale;
    const lengthM = lengthOf({ fromM, toM });
    const most = Math.floor(lengthM / (MIN_SEGMENT_RADII * radiusM));
    const fewest = Math.max(2, Math.ceil((SEGMENTS_PER_WAVE.fewest * lengthM) / shortestWaveM));
    const wanted = Math.max(DEFAULT_SEGMENTS, Math.ceil((SEGMENTS_PER_WAVE.default * lengthM) / shortestWaveM) | 1);
    const segments = written.segments ?? Math.min(most, wanted);
    if (most < fewest) {
      const size = `${formatSi(lengthM, 'm')} long and ${formatSi(radiusM, 'm')} in radius`;
      throw refuse(`${key}.wires[${at}]`, `is ${size}, which is no thin wire in this band. Check its ends and radiusM`);
    }
    if (segments < fewest || segments > most) {
      throw refuse(
        `${key}.wires[${at}].segments`,
        `must be from ${fewest} to ${most}: no longer than a fifth of a wave, and no shorter than two radii`,
      );
    }
    return { label: `wires[${at}]`, fromM, toM, radiusM, segments, conductivitySPerM: design.conductivitySPerM };
  });

  const gaps: Gap[] = design.wires.flatMap(({ feed }, wire) =>
    feed === undefined || feed === false ? [] : [{ wire, share: feed === true ? 0.5 : feed }],
  );
  if (gaps.length !== 1) throw refuse(`${key}.wires`, `exactly one must have \`feed\`, and ${gaps.length} do`);
  const gapOn = (wire: number) => {
    const known = gaps.findIndex((gap) => gap.wire === wire);
    return known < 0 ? gaps.push({ wire, share: 0.5 }) - 1 : known;
  };
  const placeOf = ({ wire, share }: Gap) => plus(times(wires[wire].fromM, 1 - share), wires[wire].toM, share);
  const lines = design.lines.flatMap(({ wires: numbers, impedanceOhm, crossed }, at) => {
    if (numbers.some((number) => number > wires.length) || new Set(numbers).size < numbers.length) {
      throw refuse(`${key}.lines[${at}].wires`, `must be different numbers from 1 to ${wires.length}`);
    }
    const stops = numbers.map((number) => gapOn(number - 1));
    return stops.slice(1).map((to, step) => {
      const lengthM = norm(minus(placeOf(gaps[to]), placeOf(gaps[stops[step]])));
      return { gaps: [stops[step], to] as [number, number], impedanceOhm, crossed, lengthM };
    });
  });
  return { wires, gaps, lines, ports: [0] };
}
