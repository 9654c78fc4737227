// How this device gets at a sealed profile's key: through the agent's signature, or from a device file.
import { dirname } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import type { Identity } from '../../core/protocols/server.ts';
import { keyCheck, sealProfileKey, unlockMessage, unsealProfileKey } from '../../core/trusted/sealing.ts';
import { signsRepeatably, verifiedSignature } from '../../core/trusted/ssh-key.ts';
import { makeFolder, readIfPresent, replaceFile } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';
import type { Credential } from '../agent/find-key.ts';
import { joinCommand, type Pin } from '../config.ts';

export function deviceFile(profileId: string): string {
  return dataPath('device-keys', profileId);
}

export function isProfileKey(key: Buffer, profile: Pick<Identity, 'id' | 'keyCheck'>): boolean {
  return key.length === 32 && keyCheck(key, profile.id) === profile.keyCheck;
}

export async function unlock(profile: Pin, sealedKey: string | null, credential: Credential): Promise<Buffer> {
  const mend = `Run "${joinCommand(profile)}" and type the recovery phrase`;
  const kept = readIfPresent(deviceFile(profile.id));
  if (kept) {
    const key = Buffer.from(kept.toString().trim(), 'hex');
    if (isProfileKey(key, profile)) return key;
    throw new PgenError('damaged', `${deviceFile(profile.id)} is damaged. Move it away. ${mend}.`);
  }
  if (sealedKey === null) {
    throw new PgenError(
      'needs-phrase',
      `This key cannot unseal the profile "${profile.name}" on this device yet. ${mend} once.`,
    );
  }
  const signature = await unlockSignature(profile.id, credential);
  const key = signature && unsealProfileKey(sealedKey, signature, profile.id);
  if (!key) {
    throw new PgenError(
      'signature-changed',
      `The agent does not give the signature that sealed this profile, or the server has altered the sealed key. ${mend}.`,
    );
  }
  if (isProfileKey(key, profile)) return key;
  throw new PgenError(
    'tampered',
    "The server has altered the check value of this profile's key. Do not trust it; restore a backup.",
  );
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
