// Turning this device's offline copy on and off, and saying how it stands.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { PERSONAL, type ProfileInfo } from '../../core/protocols/server.ts';
import { namesIn, removeFile } from '../../io/files.ts';
import { removeShared } from '../../io/shared-file.ts';
import { type Pin, profileFlag, serverName } from '../config.ts';
import { copyPath } from '../profiles/offline-file.ts';
import { updateCopy } from '../profiles/offline-update.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { deviceFile } from '../profiles/unlock.ts';

/** Why this profile can have no copy. Without `info`, as far as that can be told without the server. */
export function obstacle(pin: Pin, info?: ProfileInfo): PgenError | undefined {
  if (pin.kind === 'plain') {
    return new PgenError(
      'plain-profile',
      'A plain profile gets no offline copy: it has no profile key to encrypt one with, so this disk alone would give its passwords. A sealed profile can have one.',
    );
  }
  if (pin.server === 'local')
    return new PgenError('invalid-input', 'This profile is on the local server, so it works offline without a copy.');
  if (!info || info.mayCopy) return undefined;
  if (info.mayCopy === undefined) {
    return new PgenError(
      'unsupported-version',
      `The PGen on ${serverName(pin.server)} is too old to give an offline copy. Ask its admin to upgrade it.`,
    );
  }
  return new PgenError(
    'forbidden',
    `An owner of "${pin.name}" must allow offline copies first, with "pgen offline allow${profileFlag(pin.id)}".`,
  );
}

/** Whether the copy and the device file together give the passwords, with no SSH key. */
export function hasDeviceFile(pin: Pin): boolean {
  return existsSync(deviceFile(pin.id));
}

/** What a device's first `init` does about the copy. Gives whether it has one now, and what to tell the user. */
export async function startCopy(profile: Profile): Promise<{ isOn: boolean; says?: string }> {
  const { pin } = profile;
  if (pin.server === 'local' || pin.name !== PERSONAL) return { isOn: false };
  const refusal = obstacle(pin, profile.seen);
  if (refusal) return { isOn: false, says: refusal.message };
  if (hasDeviceFile(pin)) {
    return {
      isOn: false,
      says: 'This device keeps no offline copy, since with that file its disk alone would give your passwords. "pgen offline on" makes one all the same.',
    };
  }
  try {
    await updateCopy(profile, true);
  } catch (error) {
    if (!(error instanceof PgenError)) throw error;
    return { isOn: false, says: `No offline copy was made. ${error.message} "pgen offline on" tries again.` };
  }
  return {
    isOn: true,
    says: 'This device keeps an encrypted offline copy, for when the server is out of reach. "pgen offline off" deletes it.',
  };
}

/** Deletes the copy, and any draft of it that a killed process left. */
export function deleteCopy(profileId: string): void {
  const path = copyPath(profileId);
  removeShared(path);
  for (const name of namesIn(dirname(path)))
    if (name.startsWith(`${basename(path)}.`) && !name.endsWith('.lock')) removeFile(join(dirname(path), name));
}
