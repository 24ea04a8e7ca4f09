import { h, svg } from './dom.ts';

export interface Pen {
  label: string;
  colour: string;
  /** So that no two traces differ by colour alone. */
  dash?: number[];
}

export function legendItem({ label, colour, dash }: Pen, reading?: string, banded = false): HTMLElement {
  const swatch = svg(
    'svg',
    { viewBox: '0 0 18 10', width: 18, height: 10, 'aria-hidden': 'true' },
    banded && svg('rect', { width: 18, height: 10, fill: colour, opacity: 0.18 }),
    svg('path', { d: 'M0 5H18', stroke: colour, 'stroke-width': 2, 'stroke-dasharray': dash?.join(' ') }),
  );
  return h('span', { class: 'key' }, swatch, h('span', { class: 'name', title: label }, label), h('b', {}, reading));
}
