import { nearestIndex } from '../../view/thin.ts';
import { div, h, set } from './dom.ts';
import type { Value } from './value.ts';

/** Moves a marker over a grid. A native range input, so that keys, touch and screen readers all work. */
export function slider(label: string, grid: ArrayLike<number>, marker: Value<number>, text: (at: number) => string) {
  const input: HTMLInputElement = h('input', {
    type: 'range',
    min: 0,
    max: grid.length - 1,
    disabled: grid.length < 2,
    'aria-label': label,
    input: () => marker.set(grid[input.valueAsNumber]),
  });
  const output = h('output');
  marker.watch(input, (value) => {
    const at = nearestIndex(grid, value);
    input.valueAsNumber = at;
    output.textContent = text(at);
    set(input, { 'aria-valuetext': text(at) });
  });
  return div('slider', h('span', {}, label), output, input);
}
