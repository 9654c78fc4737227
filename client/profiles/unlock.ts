// How this device gets at a sealed profile's key: through the agent's signature, or from a device file.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import type { Identity } from '../../core/protocols/server.ts';
import { keyCheck, sealProfileKey, unlockMessage, unsealProfileKey } from '../../core/trusted/sealing.ts';
import { NO_BYTES } from '../../core/trusted/secret-version.ts';
import { signsRepeatably, verifiedSignature } from '../../core/trusted/ssh-key.ts';
import { makeFolder, readIfPresent, removeFile, replaceFile } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';
import type { Credential } from '../agent/find-key.ts';
import { joinCommand, type Pin, readConfig } from '../config.ts';
import type { Link } from './server-link.ts';

export function deviceFile(profileId: string): string {
  return dataPath('device-keys', profileId);
}

export function isProfileKey(key: Buffer, profile: Pick<Identity, 'id' | 'keyCheck'>): boolean {
  return key.length === 32 && keyCheck(key, profile.id) === profile.keyCheck;
}

/**
 * The profile key, which is empty in a plain profile. However it is kept, the agent must have signed first, so that
 * an agent that is locked, or asks before each use, guards every profile. Once the sealed key has opened, a device file
 * that no key needs is deleted; `link` helps to tell.
 */
export async function unlock(
  profile: Pin,
  sealedKey: string | null,
  credential: Credential,
  link?: Link,
): Promise<Buffer> {
  if (profile.kind === 'plain') return confirmed(NO_BYTES, credential);
  const mend = `Run "${joinCommand(profile)}" and type the recovery phrase`;
  const kept = readIfPresent(deviceFile(profile.id));
  const key = await unseal(profile.id, sealedKey, credential);
  if (key && isProfileKey(key, profile)) {
    if (kept) await dropDeviceFile(profile.id, credential, readConfig()?.key, link);
    return key;
  }
  if (kept) {
    const fromFile = Buffer.from(kept.toString().trim(), 'hex');
    if (isProfileKey(fromFile, profile)) return confirmed(fromFile, credential);
    throw new PgenError('damaged', `${deviceFile(profile.id)} is damaged. Move it away. ${mend}.`);
  }
  if (sealedKey === null) {
    throw new PgenError(
      'needs-phrase',
      `This key cannot unseal the profile "${profile.name}" on this device yet. ${mend} once.`,
    );
  }
  if (!key) {
    throw new PgenError(
      'signature-changed',
      `The agent does not give the signature that sealed this profile, or the server has altered the sealed key. ${mend}.`,
    );
  }
  throw new PgenError(
    'tampered',
    "The server has altered the check value of this profile's key. Do not trust it; restore a backup.",
  );
}

/**
 * For a key that is about to be the pinned one: if it can seal, it does so, and takes the device file's place once
 * what the server gives back has opened.
 */
export async function replaceDeviceFile(profileId: string, profileKey: Buffer, link: Link): Promise<void> {
  const { credential, call } = link;
  if (!signsRepeatably(credential.key) || !existsSync(deviceFile(profileId))) return;
  const opens = async (): Promise<boolean> => {
    const { info } = await call('info', { profile: profileId });
    return (await unseal(profileId, info.sealedKey, credential))?.equals(profileKey) === true;
  };
  if (!(await opens())) {
    const sealedKey = await enrolKey(profileId, profileKey, credential);
    if (sealedKey) await call('seal', { profile: profileId, sealedKey });
    if (!sealedKey || !(await opens())) return;
  }
  await dropDeviceFile(profileId, credential, credential.key.fingerprint, link);
}

/**
 * Lets `credential` open the profile from now on. Gives the sealed key for the server to keep,
 * or null where the key's signatures do not repeat and a device file was written in its place.
 */
export async function enrolKey(profileId: string, profileKey: Buffer, credential: Credential): Promise<string | null> {
  const signature = await unlockSignature(profileId, credential);
  if (signature && (await unlockSignature(profileId, credential))?.equals(signature)) {
    return sealProfileKey(profileKey, signature, profileId);
  }
  makeFolder(dirname(deviceFile(profileId)));
  replaceFile(deviceFile(profileId), `${profileKey.toString('hex')}\n`);
  return null;
}

async function unlockSignature(profileId: string, { agent, key }: Credential): Promise<Buffer | undefined> {
  if (!signsRepeatably(key)) return undefined;
  const message = unlockMessage(profileId);
  return verifiedSignature(key, message, await agent.sign(key, message));
}

async function unseal(
  profileId: string,
  sealedKey: string | null,
  credential: Credential,
): Promise<Buffer | undefined> {
  const signature = sealedKey === null ? undefined : await unlockSignature(profileId, credential);
  return signature && unsealProfileKey(sealedKey ?? '', signature, profileId);
}

/** The signature of a login will do. Otherwise one is asked for that opens nothing. */
async function confirmed(profileKey: Buffer, { agent, key }: Credential): Promise<Buffer> {
  if (agent.signedAt === undefined) await agent.sign(key, unlockMessage(''));
  return profileKey;
}

/** Deletes the file unless another of this device's keys may need it. One that is not in the agent may be of any type. */
async function dropDeviceFile(
  profileId: string,
  { agent, key }: Credential,
  pinnedKey: string | undefined,
  link: Link | undefined,
): Promise<void> {
  try {
    const sealing = [key, ...(await agent.keys()).filter(signsRepeatably)].map(({ fingerprint }) => fingerprint);
    let others = [pinnedKey ?? [], readConfig()?.spareKeys ?? []].flat().filter((each) => !sealing.includes(each));
    // A spare key is standing in, perhaps because another device has removed the pinned one.
    if (link && pinnedKey && others.includes(pinnedKey)) {
      const { members } = await link.call('members', { profile: profileId });
      others = others.filter((each) => members.some(({ fingerprint }) => fingerprint === each));
    }
    if (others.length === 0) removeFile(deviceFile(profileId));
  } catch (error) {
    // The next unlock tries again.
    if (!(error instanceof PgenError)) throw error;
  }
}
