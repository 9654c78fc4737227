// What PGen can do for a page's request, and the button that does it. The window and the popup both show this.
import type { Salt } from '../../../core/protocols/native.ts';
import type { Listed, Place } from '../../../core/protocols/passkeys.ts';
import { printable } from '../../../core/text.ts';
import { attempt } from '../../popup/flows/attempt.ts';
import { field, guardedButton, select } from '../../popup/parts/components.ts';
import { type Child, h } from '../../popup/parts/dom.ts';
import { askSalt } from '../../popup/prompts/salt.ts';
import type { Choices, Question } from '../protocol.ts';
import { askPasskeys } from './background.ts';

const OWN_PROFILE = 'personal';

export interface Offer {
  body: Child[];
  button: HTMLElement;
}

/** Undefined where there is nothing to sign with, or the site has one of PGen's passkeys already. */
export function offerFor(question: Question, choices: Choices): Offer | undefined {
  if (question.kind === 'get') return choices.passkeys.length > 0 ? signOffer(question, choices) : undefined;
  return choices.passkeys.length === 0 ? saveOffer(question, choices) : undefined;
}

/** A passkey's user, site and date, with its profile if that is not the user's own. */
export function passkeyNames({ userName, userDisplayName, rpId, created, profileName }: Listed): HTMLElement {
  const date = new Date(created).toLocaleDateString('en', { dateStyle: 'medium' });
  return names(
    userName || userDisplayName,
    [rpId, date, ...(profileName === OWN_PROFILE ? [] : [profileName])].join(' · '),
  );
}

function signOffer({ id }: Question, { passkeys }: Choices): Offer {
  const radios = passkeys.map((_, index) => h('input', { type: 'radio', name: 'passkey', checked: index === 0 }));
  const rows = passkeys.map((passkey, index) =>
    passkeys.length > 1
      ? h('label', { class: 'passkey' }, radios[index], passkeyNames(passkey))
      : h('div', { class: 'passkey' }, passkeyNames(passkey)),
  );
  const sign = (): unknown => {
    const passkey = passkeys[radios.findIndex(({ checked }) => checked)];
    return passkey && press((salt) => askPasskeys('sign', { id, passkey, ...salt }));
  };
  const group = passkeys.length > 1 && { role: 'radiogroup', 'aria-label': 'Account' };
  return {
    body: [h('div', { class: 'card choices', ...group }, ...rows)],
    button: guardedButton('Sign in with passkey', sign, 'primary'),
  };
}

function saveOffer({ id, userName }: Question, { rpId, places }: Choices): Offer {
  const namesProfile = places.some(
    ({ profile, profileName }) => profile !== places[0]?.profile || profileName !== OWN_PROFILE,
  );
  const label = ({ account, service, username, profileName }: Place): string =>
    (account ? `${service}${username && ` (${username})`}` : 'A new account') +
    (namesProfile ? `, in ${profileName}` : '');
  const chooser = select(places.map((place, index) => [String(index), label(place)]));
  const save = async (): Promise<void> => {
    const place = places[chooser.selectedIndex];
    const first = place?.newPassphrase ? await askSalt('passphrase', true) : {};
    if (place && first) await press((salt) => askPasskeys('save', { id, place, ...salt }), first);
  };
  return {
    body: [
      h('div', { class: 'card' }, h('div', { class: 'passkey' }, names(printable(userName), rpId))),
      field('Save in', chooser),
    ],
    button: guardedButton('Save passkey', save, 'primary'),
  };
}

async function press(work: (given: { salt: Salt }) => Promise<true>, salt: Salt = {}): Promise<void> {
  const holder: { salt?: Salt } = { salt };
  if (await attempt(() => work({ salt: holder.salt ?? {} }), holder)) window.close();
}

function names(user: string, details: string): HTMLElement {
  return h(
    'span',
    { class: 'names' },
    h('bdi', { class: 'username', title: user }, user || 'No username'),
    h('bdi', { class: 'details' }, details),
  );
}
