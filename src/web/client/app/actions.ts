import { messageOf } from '../../../core/errors.ts';
import { notice } from '../parts/blocks.ts';
import { fill, h } from '../parts/dom.ts';

/** Buttons that ask something of the controller, and the place where a refusal is shown. */
export function actions() {
  const outcome = h('div');
  function button(label: string, act: () => Promise<unknown>, look?: 'primary'): HTMLButtonElement {
    const element = h('button', { type: 'button', class: look }, label);
    element.addEventListener('click', async () => {
      element.disabled = true;
      fill(outcome);
      await act().catch((error) => fill(outcome, notice('bad', `${label} failed.`, messageOf(error))));
      element.disabled = false;
    });
    return element;
  }
  return { outcome, button };
}

/** Redraws only when what it shows has changed, so that no button is replaced under a finger. */
export function whenChanged(): (shown: unknown, draw: () => void) => void {
  let last: string | undefined;
  return (shown, draw) => {
    const key = JSON.stringify([shown]);
    if (key === last) return;
    last = key;
    draw();
  };
}
