import { ZcorrError } from '../../src/core/errors.ts';
import { dot, gaussRule, minus, norm, plus, times, unit, type Vector } from './space.ts';

export interface Wire {
  /** For messages. */
  label: string;
  fromM: Vector;
  toM: Vector;
  radiusM: number;
  segments: number;
  /** A perfect conductor where absent. */
  conductivitySPerM?: number;
}

/** A cut one segment wide, centred this share of the way along a wire. Its current runs from `fromM` to `toM`. */
export interface Gap {
  wire: number;
  share: number;
}

/** A transmission line in air between two gaps. It does not radiate. */
export interface Line {
  gaps: [number, number];
  impedanceOhm: number;
  lengthM: number;
  crossed: boolean;
}

export interface Structure {
  wires: Wire[];
  gaps: Gap[];
  lines: Line[];
  /** Each element's gap. */
  ports: number[];
}

/** Half of a triangle of current: `sign` amperes along its segment at one end, falling to none at the other. */
export interface Half {
  unknown: number;
  end: 0 | 1;
  sign: number;
}

export interface Segment {
  wire: Wire;
  startM: Vector;
  tangent: Vector;
  lengthM: number;
  halves: Half[];
}

export interface Mesh extends Structure {
  segments: Segment[];
  unknowns: number;
  /** The mean of each triangle over each gap, at [unknown · gaps + gap]. */
  gapWeights: Float64Array;
  /** x, y and z of the two points of each segment at which integrals are sampled. */
  pointsM: Float64Array;
}

/** Where those points stand along a segment. */
export const SAMPLED_AT = gaussRule(2).map(({ at }) => at);

export const lengthOf = (wire: Pick<Wire, 'fromM' | 'toM'>) => norm(minus(wire.toM, wire.fromM));

/** Cuts wires into segments, with a triangle of current on every joint. Wires whose ends meet are connected. */
export function meshOf(structure: Structure): Mesh {
  const { wires, gaps } = structure;
  refuseTouching(wires);
  let unknowns = 0;
  const join = ([into, intoEnd]: [Segment, 0 | 1], [out, outEnd]: [Segment, 0 | 1]) => {
    into.halves.push({ unknown: unknowns, end: intoEnd, sign: intoEnd === 1 ? 1 : -1 });
    out.halves.push({ unknown: unknowns++, end: outEnd, sign: outEnd === 0 ? 1 : -1 });
  };
  const junctions: { atM: Vector; first: [Segment, 0 | 1] }[] = [];
  const byWire = wires.map((wire) => {
    const tangent = unit(minus(wire.toM, wire.fromM));
    const lengthM = lengthOf(wire) / wire.segments;
    const segments = Array.from({ length: wire.segments }, (_, at): Segment => {
      return { wire, startM: plus(wire.fromM, tangent, at * lengthM), tangent, lengthM, halves: [] };
    });
    for (let at = 1; at < segments.length; at++) join([segments[at - 1], 1], [segments[at], 0]);
    for (const end of [0, 1] as const) {
      const atM = end === 0 ? wire.fromM : wire.toM;
      const tip: [Segment, 0 | 1] = [segments[end * (segments.length - 1)], end];
      const junction = junctions.find((other) => meet(other.atM, atM, wire, other.first[0].wire));
      if (junction) join(junction.first, tip);
      else junctions.push({ atM, first: tip });
    }
    return segments;
  });

  const gapWeights = new Float64Array(unknowns * gaps.length);
  gaps.forEach(({ wire, share }, gap) => {
    const count = byWire[wire].length;
    const from = Math.max(0, Math.min(count - 1, share * count - 0.5));
    byWire[wire].forEach(({ halves }, at) => {
      const [low, high] = [Math.max(0, from - at), Math.min(1, from + 1 - at)];
      if (high <= low) return;
      for (const half of halves) {
        gapWeights[half.unknown * gaps.length + gap] += (high - low) * heightOf(half, (low + high) / 2);
      }
    });
  });
  const segments = byWire.flat();
  const points = segments.flatMap((one) => SAMPLED_AT.flatMap((at) => along(one, at)));
  return { ...structure, segments, unknowns, gapWeights, pointsM: Float64Array.from(points) };
}

export const along = (segment: Segment, share: number) =>
  plus(segment.startM, segment.tangent, share * segment.lengthM);

/** Rises along a segment to 1 at one of its ends. */
export const ramp = (end: number, share: number) => (end === 1 ? share : 1 - share);

/** A half's current, a share of the way along its segment. */
export const heightOf = ({ end, sign }: Half, share: number) => sign * ramp(end, share);

const meet = (a: Vector, b: Vector, one: Wire, other: Wire) => norm(minus(a, b)) < Math.min(one.radiusM, other.radiusM);

function refuseTouching(wires: Wire[]): void {
  wires.forEach((one, index) => {
    for (const other of wires.slice(0, index)) {
      if (!touch(one, other)) continue;
      throw new ZcorrError(
        'wires-touch',
        `${other.label} and ${one.label} touch. Wires may meet only end to end: move them apart, or cut them where they join.`,
      );
    }
  });
}

function touch(one: Wire, other: Wire): boolean {
  const reachM = one.radiusM + other.radiusM;
  for (const [near, far] of bothWays(one)) {
    for (const [otherNear, otherFar] of bothWays(other)) {
      if (!meet(near, otherNear, one, other)) continue;
      // Joined wires must part.
      return Math.min(distanceTo(other, far), distanceTo(one, otherFar)) < reachM;
    }
  }
  return closestApproach(one, other) < reachM;
}

const bothWays = ({ fromM, toM }: Wire) => [
  [fromM, toM],
  [toM, fromM],
];

export function distanceTo({ fromM, toM }: Wire, pointM: Vector): number {
  const span = minus(toM, fromM);
  const share = Math.max(0, Math.min(1, dot(minus(pointM, fromM), span) / dot(span, span)));
  return norm(minus(pointM, plus(fromM, times(span, share))));
}

function closestApproach(one: Wire, other: Wire): number {
  const [u, v, w] = [minus(one.toM, one.fromM), minus(other.toM, other.fromM), minus(one.fromM, other.fromM)];
  const skew = dot(u, u) * dot(v, v) - dot(u, v) ** 2;
  const share = skew > 0 ? (dot(u, v) * dot(v, w) - dot(v, v) * dot(u, w)) / skew : 0;
  return Math.min(
    distanceTo(other, plus(one.fromM, u, Math.max(0, Math.min(1, share)))),
    distanceTo(other, one.fromM),
    distanceTo(other, one.toM),
    distanceTo(one, other.fromM),
    distanceTo(one, other.toM),
  );
}
