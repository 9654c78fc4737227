// `init` and `join`: finding a key's profile, or making it.

import { PgenError } from '../../core/errors.ts';
import { chooseProfile, profilesCalled } from '../../core/protocols/profile-choice.ts';
import { type Identity, PERSONAL, type ProfileInfo } from '../../core/protocols/server.ts';
import { checkedKey } from '../../core/text.ts';
import { randomId } from '../../core/trusted/bytes.ts';
import { Keyring } from '../../core/trusted/keyring.ts';
import { requireConfig, serverName } from '../config.ts';
import { CopyKeeper } from '../copy/keeper.ts';
import { refreshOfflineBlobs } from '../files/offline.ts';
import { publishIfPossible } from '../keys/upkeep.ts';
import { startCopy } from '../offline/switch.ts';
import { Profile, pinOf } from '../profiles/pinned-profile.ts';
import { enrolKey } from '../unlock/device-file.ts';
import { type Adopted, type Adoption, checkKind, planAdoption } from './adopt.ts';
import type { Dialogue, Login } from './login.ts';
import { openExisting } from './open-existing.ts';

export interface InitOptions {
  /** The name of a shared profile. Without one, the key's default. */
  profile: string | undefined;
  plain: boolean;
  /** Make a default profile even though the key is a member of others. */
  fresh: boolean;
  askPhrase?(): Promise<string>;
}

export interface SetUp extends Adopted {
  /** What a new device's user is told about its offline copy. */
  aboutCopy: string | undefined;
}

export interface Initialized extends SetUp {
  created: boolean;
  /** Only when the profile is new and sealed. */
  recoveryPhrase?: string;
}

export async function init(login: Login, options: InitOptions, dialogue: Dialogue): Promise<Initialized> {
  const { known, link } = login;
  const asDefault = options.profile === undefined;
  const name = checkedKey('profile name', options.profile ?? PERSONAL);
  const found = asDefault ? await defaultProfile(login, options.fresh, dialogue) : namedProfile(login, name);
  if (found) checkKind(login, found, options.plain);
  else if (known.unreadable[0]) throw new PgenError('damaged', known.unreadable[0].message);
  const id = found?.id ?? randomId();
  const { effects, adopt } = await planAdoption(login, found ?? { id, name }, asDefault);
  if (effects.length > 0)
    await dialogue.confirm([...(found ? [] : ['A new, empty profile will be made.']), ...effects]);
  if (found) {
    const profile = await openExisting(login, found, { askPhrase: options.askPhrase, ask: dialogue.ask });
    if (asDefault && known.default === null) await link.call('use', { profile: id });
    return { ...(await finish(login, profile, adopt)), created: false };
  }
  const keyring = options.plain ? undefined : Keyring.fromRandom(id);
  const identity: Identity = { id, name, kind: keyring ? 'sealed' : 'plain', keyCheck: keyring?.keyCheck ?? null };
  const sealedKey = keyring ? await enrolKey(keyring, link.credential) : null;
  const { info } = await link.call('create', {
    ...identity,
    sealedKey,
    comment: link.credential.key.comment,
    default: asDefault,
  });
  const profile = new Profile(pinOf(identity, link), link, keyring);
  profile.see(info);
  return {
    ...(await finish(login, profile, adopt)),
    created: true,
    ...(keyring && { recoveryPhrase: keyring.exportPhrase() }),
  };
}

/** Pins a profile that an owner or the admin has added this key to. The key's default on the server stays as it is. */
export async function join(
  login: Login,
  wanted: string,
  { plain, askPhrase, from }: Pick<InitOptions, 'plain' | 'askPhrase'> & { from: string | undefined },
  dialogue: Dialogue,
): Promise<SetUp> {
  const { known, link } = login;
  // Even if the key is no member yet, so that an owner can then invite it.
  if (known.hasReceivingKey === false) await publishIfPossible(link);
  const info = chooseProfile(known.profiles, wanted, serverName(link.server));
  checkKind(login, info, plain);
  const { effects, adopt } = await planAdoption(login, info, false);
  if (effects.length > 0) await dialogue.confirm(effects);
  return finish(login, await openExisting(login, info, { askPhrase, from, ask: dialogue.ask }), adopt);
}

/** Pins the profile and makes its copy. On a new device, the key's own profile may have been pinned with it. */
async function finish({ config, link, known }: Login, profile: Profile, adopt: Adoption['adopt']): Promise<SetUp> {
  const adopted = adopt(profile.pin);
  if (link.server !== 'local' && known.hasReceivingKey === false) await publishIfPossible(link);
  const aboutCopy = await startCopyWithFiles(profile, !config);
  const [first] = requireConfig().profiles;
  const info = known.profiles.find(({ id }) => id === first.id);
  if (config || first.id === profile.pin.id || !info) return { ...adopted, aboutCopy };
  const own = new Profile(first, link);
  own.see(info);
  return { ...adopted, aboutCopy: await startCopyWithFiles(own, true) };
}

async function startCopyWithFiles(profile: Profile, isNewDevice: boolean): Promise<string | undefined> {
  const aboutCopy = await startCopy(profile, isNewDevice);
  if (profile.seen?.format === 2) await refreshOfflineBlobs(profile, new CopyKeeper(profile));
  return aboutCopy;
}

function namedProfile({ known }: Login, name: string): ProfileInfo | undefined {
  const isId = /^[\da-f]{32}$/.test(name);
  return isId || profilesCalled(known.profiles, name).length > 0 ? chooseProfile(known.profiles, name) : undefined;
}

async function defaultProfile(
  { known, link, config }: Login,
  fresh: boolean,
  dialogue: Dialogue,
): Promise<ProfileInfo | undefined> {
  if (known.default !== null) {
    if (fresh)
      throw new PgenError(
        'exists',
        'This key has a default profile already. Leave out --new, or name another with --profile.',
      );
    return (await link.call('info', { profile: known.default })).info;
  }
  const [only, another] = known.profiles;
  if (fresh || !only) return undefined;
  const label = ({ name, id }: ProfileInfo): string => `"${name}" (${id})`;
  const intro = 'This key has no profile of its own, but is a member of';
  if (dialogue.choose) {
    const choices = known.profiles.map((info): [string, ProfileInfo | undefined] => [`use ${label(info)}`, info]);
    return dialogue.choose(`${intro} ${another ? 'others' : 'one'}. Which should it use?`, [
      ...choices,
      ['make a new, empty profile', undefined],
    ]);
  }
  const inUse = known.profiles.find(({ id, name }) => id === config?.profiles[0].id && name === PERSONAL);
  if (inUse) return inUse;
  const own = 'For a new, empty profile instead, run "pgen init --new".';
  if (another) {
    throw new PgenError(
      'ambiguous',
      `${intro} ${known.profiles.map(label).join(', ')}. Use one with "pgen join PROFILE". ${own}`,
    );
  }
  await dialogue.confirm([`${intro} ${label(only)}, which will become its default.`, own]);
  return only;
}
