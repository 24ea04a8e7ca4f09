import { type Child, div, fill, h, pointIn, set, svg } from './dom.ts';
import type { Value } from './value.ts';

/** A polar plot or a Smith chart, whose legend reads the values under the pointer, or else at the marker. */
export function roundFigure(
  { title, label, shapes }: { title: string; label: string; shapes: Child },
  marker: Value<number>,
  nearest: (point: DOMPoint) => number,
  read: (value: number) => { cx: number; cy: number; place: string; keys: Child },
): HTMLElement {
  const dot = svg('circle', { class: 'dot', r: 3.2 });
  const drawing = svg('svg', { viewBox: '-130 -116 260 232', role: 'img', 'aria-label': label }, shapes, dot);
  const [output, legend] = [h('output'), div('legend')];
  const show = (value: number) => {
    const { place, keys, ...centre } = read(value);
    set(dot, centre);
    fill(output, `at ${place}`);
    fill(legend, keys);
  };
  drawing.addEventListener('pointermove', (event) => show(nearest(pointIn(drawing, event))));
  drawing.addEventListener('pointerleave', () => show(marker.get()));
  drawing.addEventListener('click', (event) => marker.set(nearest(pointIn(drawing, event))));
  marker.watch(drawing, show);
  return div('figure-box', h('header', {}, h('h3', {}, title), output), drawing, legend);
}
