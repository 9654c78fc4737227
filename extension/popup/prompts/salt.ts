import type { Salt } from '../../../core/protocols/native.ts';
import { field, hero, input, screen, submitButton } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import { prompt, say } from '../parts/navigation.ts';

export type SaltKind = 'file' | 'passphrase';

/** Asks for an account's salt file or passphrase. A new passphrase is asked for twice. */
export function askSalt(kind: SaltKind, isNew: boolean): Promise<Salt | undefined> {
  return prompt((done) => (kind === 'file' ? fileScreen(done) : passphraseScreen(isNew, done)));
}

function fileScreen(done: (salt: Salt) => void): HTMLElement {
  const path = input('', { required: true, placeholder: '~/keys/pgen.salt', 'data-focus': true });
  const body = [
    hero('key', 'plain', h('p', {}, 'This account needs a salt file as well as your SSH key.')),
    field('Path of the salt file', path, 'PGen reads it on this computer. The browser never does.'),
  ];
  return screen('Salt file', body, [submitButton('Continue')], () => done({ saltFile: path.value }));
}

function passphraseScreen(isNew: boolean, done: (salt: Salt) => void): HTMLElement {
  const first = input('', { type: 'password', required: true, 'data-focus': true });
  const second = input('', { type: 'password', required: true });
  const text = isNew
    ? 'You will need this passphrase each time. If you forget it, nothing can recover the password.'
    : 'This account needs its passphrase as well as your SSH key.';
  const body = [
    hero('lock', 'plain', h('p', {}, text)),
    field('Passphrase', first),
    isNew && field('Passphrase again', second),
  ];
  return screen(isNew ? 'New passphrase' : 'Passphrase', body, [submitButton('Continue')], () => {
    if (isNew && first.value !== second.value) say('The two passphrases differ. Type them again.', 'error');
    else done({ passphrase: first.value });
  });
}
