import { messageOf } from '../../../core/errors.ts';
import { emptyState, notice } from '../parts/blocks.ts';
import { fill, h } from '../parts/dom.ts';
import { signIn } from './api.ts';

/** A link may carry the token after `#token=`, which a browser sends to no server and no log. */
export function signInCard(): HTMLElement {
  const token = h('input', {
    type: 'password',
    'aria-label': 'Token',
    autocomplete: 'current-password',
    required: true,
  });
  const outcome = h('div');
  const user = h('input', { autocomplete: 'username', value: 'zcorr', hidden: true });
  const form = h('form', { class: 'controls' }, user, token, h('button', { class: 'primary' }, 'Sign in'));
  const attempt = async (text: string) => {
    const problem = await signIn(text).then((signedIn) => !signedIn && 'That is not its token.', messageOf);
    fill(outcome, problem && notice('bad', 'Not signed in.', problem));
  };
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    attempt(token.value.trim());
  });
  const linked = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')).get('token');
  if (linked) {
    history.replaceState(null, '', location.pathname);
    attempt(linked);
  }
  return emptyState('This controller needs its token', 'Ask whoever set it up.', form, outcome);
}
