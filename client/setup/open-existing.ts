// Opening a profile that exists, on a device that may be new to it: by its sealed key, an invitation, or the phrase.
import { hasCode, PgenError } from '../../core/errors.ts';
import type { ProfileInfo } from '../../core/protocols/server.ts';
import { generationOf } from '../../core/trusted/generations.ts';
import { Keyring } from '../../core/trusted/keyring.ts';
import { joinCommand } from '../config.ts';
import { CopyKeeper } from '../copy/keeper.ts';
import { Profile, pinOf } from '../profiles/pinned-profile.ts';
import { findInvitation, type OpenInvitation } from '../unlock/accept.ts';
import { enrolKey, replaceDeviceFile } from '../unlock/device-file.ts';
import { enrol } from '../unlock/enrol.ts';
import { changeKnownKeys } from '../unlock/known-keys.ts';
import type { Dialogue, Login } from './login.ts';

/** What the user can give where the key cannot unseal the profile. */
export interface WaysIn {
  askPhrase?(): Promise<string>;
  /** The fingerprint of the owner whose invitation is expected. */
  from?: string | undefined;
  ask?: Dialogue['ask'];
}

/** The key may be new to this device, so its offline copy learns to open with it. */
export async function openExisting(login: Login, info: ProfileInfo, waysIn: WaysIn = {}): Promise<Profile> {
  const { link } = login;
  const profile = new Profile(pinOf(info, link), link);
  profile.see(info);
  try {
    await replaceDeviceFile(await profile.keyring(), link);
  } catch (error) {
    if (!hasCode(error, 'needs-phrase', 'signature-changed')) throw error;
    const keyring = await comeIn(profile, info, waysIn, error);
    profile.useKeyring(keyring);
    if (info.format === 2) await profile.info();
  }
  const copy = new CopyKeeper(profile);
  if (copy.worksOffline)
    await copy.setSealedKeys({ [link.credential.key.fingerprint]: (await profile.info()).sealedKey });
  return profile;
}

async function comeIn(
  profile: Profile,
  info: ProfileInfo,
  { askPhrase, from, ask }: WaysIn,
  refusal: PgenError,
): Promise<Keyring> {
  const invitation = refusal.code === 'needs-phrase' ? await findInvitation(profile.link, info) : undefined;
  if (from !== undefined) return acceptFrom(from, invitation, info);
  const invited =
    invitation &&
    `This key was invited to "${info.name}" by ${invitation.from}${invitation.name && `, which the server calls "${invitation.name}"`}.`;
  if (invitation && (await ask?.(`${invited} Is that the fingerprint of its owner, as they gave it to you?`)))
    return acceptFrom(invitation.from, invitation, info);
  try {
    if (!askPhrase) throw refusal;
    return await enterByPhrase(profile, info, await askPhrase());
  } catch (error) {
    if (!invitation || !hasCode(error, 'needs-phrase')) throw error;
    throw new PgenError(
      'needs-phrase',
      `${invited} If that is its owner's key, run "${joinCommand(profile.pin)} --from ${invitation.from}". Otherwise give the recovery phrase.`,
    );
  }
}

async function acceptFrom(
  from: string,
  invitation: OpenInvitation | undefined,
  { name }: ProfileInfo,
): Promise<Keyring> {
  if (invitation && invitation.from !== from) {
    throw new PgenError(
      'forbidden',
      `This key was invited to "${name}" by ${invitation.from}, not by ${from}. Nothing was changed; ask the owner.`,
    );
  }
  const keyring = await invitation?.accept();
  if (keyring) return keyring;
  throw new PgenError(
    'needs-phrase',
    `This key has no invitation to "${name}" that it can open. Ask an owner to run "pgen keys add KEY.pub --invite", or leave out --from and give the recovery phrase.`,
  );
}

async function enterByPhrase({ link }: Profile, info: ProfileInfo, phrase: string): Promise<Keyring> {
  const keyring = Keyring.fromPhrase(info.id, phrase).within(info);
  if (keyring?.generation !== generationOf(info)) {
    const which = keyring
      ? `of "${info.name}" from before the keys were renewed`
      : `of another profile than "${info.name}"`;
    throw new PgenError('wrong-phrase', `That is the recovery phrase ${which}. Nothing was changed; try again.`);
  }
  if (info.format === 2) {
    // The user vouches for these keys by typing their phrase, whichever the device has seen before.
    changeKnownKeys(info.id, () => ({ renewals: keyring.renewals }));
    await enrol(link, keyring, { phraseSeen: keyring.generation });
    return keyring;
  }
  const sealedKey = await enrolKey(keyring, link.credential);
  // Without one, any sealed key on the server stays: it may serve this key in another agent.
  if (sealedKey) await link.call('seal', { profile: info.id, sealedKey });
  return keyring;
}
