// What every new account is asked, whether PGen makes its password or the user has one.
import { editableSite } from '../../../core/accounts/international.ts';
import type { NativeResult, Salt } from '../../../core/protocols/native.ts';
import { field, input, select } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import type { Tab } from '../parts/model.ts';
import { askSalt } from '../prompts/salt.ts';

export interface Names {
  service: string;
  username: string;
}

export interface AccountFields {
  service: HTMLInputElement;
  username: HTMLInputElement;
  /** The choice of salt and of profile. */
  choices: HTMLElement;
  names(): Names & { profile?: string };
  /** Asks for the chosen salt. Gives nothing if the user goes back instead. */
  salted(): Promise<{ salt?: Salt } | undefined>;
}

const SALTS: [string, string][] = [
  ['none', 'Nothing more'],
  ['passphrase', 'A passphrase'],
  ['file', 'A salt file'],
];

export function accountFields({ profiles }: Tab, names: Names, usual: NativeResult<'suggest'>['salt']): AccountFields {
  const service = input(editableSite(names.service), { required: true });
  const username = input(names.username);
  const profile = select(profiles.map(({ id, name }) => [id, name]));
  // A salt that the config asks for can be exchanged for the other kind, but not left out.
  const kind = select(SALTS.slice(usual === 'none' ? 0 : 1), usual);
  const several = profiles.length > 1;
  return {
    service,
    username,
    choices: h('div', { class: 'columns' }, field('Also protect with', kind), several && field('Profile', profile)),
    names: () => ({ service: service.value, username: username.value, ...(several && { profile: profile.value }) }),
    async salted() {
      if (kind.value !== 'passphrase' && (kind.value !== 'file' || usual === 'file')) return {};
      const salt = await askSalt(kind.value, true);
      return salt && { salt };
    },
  };
}
