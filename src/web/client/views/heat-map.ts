import { allPairs, pairIndex } from '../../../core/network/pairs.ts';
import { type Level, levelOf } from '../../../core/network/scattering.ts';
import { whyNot } from '../../../formats/result/not-measured.ts';
import type { ResultSummary } from '../../../formats/result/result.ts';
import { type LevelMap, mapsResistance } from '../../view/matrix-view.ts';
import { nearestIndex } from '../../view/thin.ts';
import { card, note } from '../parts/blocks.ts';
import { fill, h, pointIn, set, svg } from '../parts/dom.ts';
import { bandText, elementName, entryName, fixed, isUnknown, levelText } from '../parts/format.ts';
import { heatColour, INK } from '../parts/palette.ts';
import { slider } from '../parts/slider.ts';
import type { Value } from '../parts/value.ts';

/** 0-based row and column. */
export type Cell = [number, number];

const SIDE = 320;
const MARGIN = 20;
const UNKNOWN_COLOUR = '#c5ccd4';
const BLANK_COLOUR = '#f3f5f8';
/** Cells stay large enough for their figures up to this many elements. */
const LABELLED_ELEMENTS = 8;
const ARROWS: Record<string, Cell> = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

export function heatMap(
  map: LevelMap,
  summary: ResultSummary,
  selected: Value<Cell>,
  markerHz: Value<number>,
): HTMLElement {
  const names = summary.elements.map(({ name }) => name);
  const n = names.length;
  const ofResistance = mapsResistance(summary);
  const isBlank = ([i, j]: Cell) => i === j && whyNot(summary, 'returnLoss', i) !== undefined;
  const nameOf = (cell: Cell) => entryName(ofResistance ? 'r' : 'S', ...cell);
  const bins = map.lowHz.length;
  const pitch = SIDE / n;
  const [floorDb, topDb] = scaleOf(map);
  const binText = (bin: number) => bandText(map.lowHz[bin], map.highHz[bin]);
  const centresHz = map.lowHz.map((lowHz, bin) => (lowHz + map.highHz[bin]) / 2);
  const wholeBand = h('input', { type: 'checkbox', change: () => paint() });

  const binOf = ([i, j]: Cell) => {
    if (!wholeBand.checked) return nearestIndex(centresHz, markerHz.get());
    const sizes = map.size.subarray(pairIndex(n, i, j) * bins).subarray(0, bins);
    return sizes.reduce((best, size, bin) => (size > sizes[best] ? bin : best), 0);
  };
  const levelAt = (cell: Cell): Level => {
    const at = pairIndex(n, ...cell) * bins + binOf(cell);
    return levelOf(map.size[at], map.sigma[at]);
  };

  const gap = n <= 16 ? 1.5 : 0;
  const boxAt = (i: number, j: number) => ({
    x: j * pitch + gap / 2,
    y: i * pitch + gap / 2,
    width: pitch - gap,
    height: pitch - gap,
  });
  const boxes = names.flatMap((_, i) => names.map((_, j) => svg('rect', boxAt(i, j))));
  const figures = svg('g', { class: 'figures', 'font-size': Math.min(16, pitch / 3.6) });
  const slashes = svg('path', { class: 'slashes', 'stroke-width': Math.min(1.2, pitch / 6) });
  const frame = [svg('rect', { class: 'frame outer' }), svg('rect', { class: 'frame' })];
  const readout = h('p', { class: 'readout', 'aria-live': 'polite' });
  const drawing = svg(
    'svg',
    {
      class: 'cells',
      viewBox: `${-MARGIN} ${-MARGIN} ${SIDE + MARGIN + 3} ${SIDE + MARGIN + 3}`,
      tabindex: 0,
      role: 'application',
      'aria-label': 'Coupling matrix. Arrow keys choose a cell.',
    },
    svg('g', { class: 'boxes', 'shape-rendering': 'crispEdges' }, boxes),
    slashes,
    figures,
    indexLabels(n),
    frame,
  );

  const describe = (cell = selected.get()) =>
    fill(
      readout,
      h(
        'b',
        {},
        isBlank(cell) ? `${entryName('S', ...cell)} not measured` : `${nameOf(cell)} ${levelText(levelAt(cell))}`,
      ),
      h('span', {}, `${pairName(names, cell)} · ${binText(binOf(cell))}`),
    );

  function paint(): void {
    const labels: SVGElement[] = [];
    let strokes = '';
    for (const [row, column] of allPairs(n)) {
      const level = levelAt([row, column]);
      const share = (level.db - floorDb) / (topDb - floorDb);
      if (isBlank([row, column])) {
        boxes[row * (n + 1)].setAttribute('fill', BLANK_COLOUR);
        continue;
      }
      const mirrored: Cell[] = row === column ? [] : [[column, row]];
      for (const [i, j] of [[row, column], ...mirrored]) {
        boxes[i * n + j].setAttribute('fill', isUnknown(level) ? UNKNOWN_COLOUR : heatColour(share));
        const reach = n > LABELLED_ELEMENTS ? pitch : pitch * 0.3;
        if (level.upperBound) strokes += `M${j * pitch} ${i * pitch + reach}l${reach} ${-reach}`;
        if (n > LABELLED_ELEMENTS) continue;
        const place = { x: (j + 0.5) * pitch, y: (i + 0.5) * pitch, fill: share > 0.58 ? INK : '#fff' };
        const figure = `${level.upperBound ? '<\u200a' : ''}${fixed(level.db, n > 5 ? 0 : 1)}`;
        labels.push(svg('text', place, isUnknown(level) ? '?' : figure));
      }
    }
    set(slashes, { d: strokes });
    fill(figures, labels);
    describe();
  }

  const inside = (index: number) => Math.max(0, Math.min(n - 1, Math.floor(index)));
  const cellUnder = (event: MouseEvent): Cell => {
    const { x, y } = pointIn(drawing, event);
    return [inside(y / pitch), inside(x / pitch)];
  };
  drawing.addEventListener('click', (event) => selected.set(cellUnder(event)));
  drawing.addEventListener('pointermove', (event) => describe(cellUnder(event)));
  drawing.addEventListener('pointerleave', () => describe());
  drawing.addEventListener('keydown', (event) => {
    const move = ARROWS[event.key];
    if (!move) return;
    event.preventDefault();
    selected.set([inside(selected.get()[0] + move[0]), inside(selected.get()[1] + move[1])]);
  });
  markerHz.watch(drawing, paint);
  selected.watch(drawing, (cell) => {
    for (const box of frame) set(box, boxAt(...cell));
    describe();
  });

  const bounded = map.size.some((size, at) => levelOf(size, map.sigma[at]).upperBound);
  const binned = map.highHz.some((highHz, bin) => highHz > map.lowHz[bin]);
  return card(
    ofResistance ? 'Mutual resistance' : 'Coupling matrix',
    { name: 'heat-map', aside: bins > 1 && h('label', { class: 'check' }, wholeBand, 'Peak over the band') },
    drawing,
    colourBar(floorDb, topDb, ofResistance ? '|r| (dB)' : '|S| (dB)'),
    slider('Frequency', centresHz, markerHz, binText),
    readout,
    (ofResistance || bounded || binned) &&
      note(
        ofResistance && 'r is a mutual resistance over the geometric mean of the two self resistances. ',
        bounded &&
          'A slash marks an upper bound: that entry cannot be told from noise. Grey means that even the bound is above 0 dB. ',
        binned && `The band is shown in ${bins} steps, each holding its strongest point.`,
      ),
  );
}

export const pairName = (names: string[], [i, j]: Cell) =>
  [...new Set([i, j])].map((at) => elementName(names[at])).join(' ↔ ');

/** One scale for the whole band, so that a colour keeps its meaning as the slider moves. */
function scaleOf({ size, sigma }: LevelMap): [number, number] {
  const levelsDb = size.map((value, at) => levelOf(value, sigma[at]).db).sort();
  const topDb = Math.min(0, 10 * Math.ceil(levelsDb[levelsDb.length - 1] / 10));
  const floorDb = 10 * Math.floor(levelsDb[Math.floor(0.02 * levelsDb.length)] / 10);
  return [Math.max(topDb - 80, Math.min(topDb - 20, floorDb)), topDb];
}

function indexLabels(n: number): SVGElement {
  const every = n <= 16 ? 1 : 2 ** Math.ceil(Math.log2(n / 8));
  const shown = Array.from({ length: n }, (_, at) => at + 1).filter((index) => index === 1 || index % every === 0);
  const labels = shown.flatMap((index) => [
    svg('text', { x: ((index - 0.5) * SIDE) / n, y: -10 }, String(index)),
    svg('text', { x: -11, y: ((index - 0.5) * SIDE) / n }, String(index)),
  ]);
  return svg('g', { class: 'indices' }, labels);
}

function colourBar(floorDb: number, topDb: number, quantity: string): SVGElement {
  const [width, steps] = [SIDE - 62, 64];
  const colours = Array.from({ length: steps }, (_, at) =>
    svg('rect', { x: (at * width) / steps, width: width / steps + 0.5, height: 9, fill: heatColour(at / (steps - 1)) }),
  );
  const ticks = Array.from({ length: (topDb - floorDb) / 10 + 1 }, (_, at) =>
    svg('text', { x: (width * 10 * at) / (topDb - floorDb), y: 20 }, fixed(floorDb + 10 * at, 0)),
  );
  const label = `Colour scale from ${floorDb} to ${topDb} dB`;
  return svg(
    'svg',
    { class: 'colour-bar', viewBox: `${-MARGIN} -2 ${SIDE + MARGIN + 3} 30`, role: 'img', 'aria-label': label },
    svg('g', { 'shape-rendering': 'crispEdges' }, colours),
    svg('g', { class: 'indices' }, ticks, svg('text', { x: SIDE - 26, y: 5 }, quantity)),
  );
}
