import { REFERENCE_OHM } from '../../../core/constants.ts';
import { complex, divide, scale, valueAt } from '../../../core/math/complex.ts';
import type { Entry } from '../../view/matrix-view.ts';
import { nearestIndex } from '../../view/thin.ts';
import { set, svg } from '../parts/dom.ts';
import { digits, fixed, si } from '../parts/format.ts';
import { legendItem, type Pen } from '../parts/legend.ts';
import { roundFigure } from '../parts/round-figure.ts';
import type { Value } from '../parts/value.ts';

const RADIUS = 100;
const NORMALISED = [0.2, 0.5, 1, 2, 5];

/** Circles of constant resistance and arcs of constant reactance, labelled in ohms. */
function grid(): SVGElement {
  const ohms = (value: number) => String(value * REFERENCE_OHM);
  const resistances = NORMALISED.flatMap((r) => [
    svg('circle', { cx: (RADIUS * r) / (1 + r), r: RADIUS / (1 + r) }),
    svg('text', { x: (RADIUS * (r - 1)) / (r + 1), y: 7 }, ohms(r)),
  ]);
  const reactances = [...NORMALISED, ...NORMALISED.map((x) => -x)].flatMap((x) => {
    const rim = scale(divide(complex(-1, x), complex(1, x)), RADIUS);
    const radius = RADIUS / Math.abs(x);
    return [
      svg('path', { d: `M${RADIUS} 0A${radius} ${radius} 0 0 ${x > 0 ? 1 : 0} ${rim.re} ${-rim.im}` }),
      svg('text', { x: 1.17 * rim.re, y: -1.09 * rim.im }, `${x > 0 ? '+' : '−'}j${ohms(Math.abs(x))}`),
    ];
  });
  const outline = [svg('circle', { class: 'rim', r: RADIUS }), svg('path', { d: `M${-RADIUS} 0H${RADIUS}` })];
  return svg('g', { class: 'grid' }, resistances, reactances, outline);
}

/** The input impedance with the other elements on 50 Ω, which is what S_ii stands for. */
function reading({ s, sSigma }: Entry, at: number): string {
  const { re, im } = valueAt(s, at);
  const z = scale(divide(complex(1 + re, im), complex(1 - re, -im)), REFERENCE_OHM);
  const size = Math.hypot(re, im);
  // dZ = 100 Ω · dΓ / (1 − Γ)².
  const twoSigmaOhm = (4 * REFERENCE_OHM * sSigma[at]) / ((1 - re) ** 2 + im ** 2);
  const spread = twoSigmaOhm > 0 ? ` ± ${digits(twoSigmaOhm, 2)}` : '';
  const match = size < 1 ? `VSWR ${fixed((1 + size) / (1 - size), 2)}` : '|Γ| ≥ 1';
  return `${fixed(z.re, 1)} ${z.im < 0 ? '−' : '+'} j${fixed(Math.abs(z.im), 1)}${spread} Ω, ${match}`;
}

export function smithChart(curves: { pen: Pen; entry: Entry }[], markerHz: Value<number>): HTMLElement {
  const paths = curves.map(({ pen, entry: { s } }) =>
    svg('polyline', {
      class: 'curve',
      points: Array.from(s.re, (re, k) => `${(RADIUS * re).toFixed(2)},${(-RADIUS * s.im[k]).toFixed(2)}`).join(' '),
      stroke: pen.colour,
      'stroke-dasharray': pen.dash?.join(' '),
    }),
  );
  const [{ pen, entry }] = curves;
  const halo = svg('circle', { fill: pen.colour, opacity: 0.25 });
  const frequencyNear = ({ x, y }: DOMPoint) => {
    const distances = entry.s.re.map((re, k) => Math.hypot(RADIUS * re - x, RADIUS * entry.s.im[k] + y));
    return entry.frequencyHz[distances.indexOf(distances.reduce((a, b) => Math.min(a, b)))];
  };
  const drawing = { title: 'Smith chart (Ω)', label: 'Smith chart on 50 ohms', shapes: [grid(), paths, halo] };
  const figure = roundFigure(drawing, markerHz, frequencyNear, (frequencyHz) => {
    const at = nearestIndex(entry.frequencyHz, frequencyHz);
    const centre = { cx: RADIUS * entry.s.re[at], cy: -RADIUS * entry.s.im[at] };
    set(halo, { ...centre, r: 2 * RADIUS * entry.sSigma[at] || 0 });
    const keys = curves.map((curve) => {
      const grid = curve.entry.frequencyHz;
      const covered = entry.frequencyHz[at] >= grid[0] - 1 && entry.frequencyHz[at] <= grid[grid.length - 1] + 1;
      return legendItem(curve.pen, covered ? reading(curve.entry, nearestIndex(grid, frequencyHz)) : undefined);
    });
    return { ...centre, place: si(entry.frequencyHz[at], 'Hz', 7), keys };
  });
  figure.classList.add('smith');
  return figure;
}
