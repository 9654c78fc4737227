import { button, hero, screen } from '../parts/components.ts';
import { h } from '../parts/dom.ts';

export function lockedScreen(unlock: () => void): HTMLElement {
  const text = 'PGen has dropped its keys. To unlock, it asks your SSH agent to sign again.';
  const caveat = 'An agent that signs without asking will let anyone at this computer unlock. Lock the agent too.';
  const again = button('Unlock', unlock, 'primary');
  again.dataset.focus = '';
  return screen('Locked', [hero('lock', 'plain', h('p', {}, text), h('small', {}, caveat))], [again]);
}
