// Turning this device's offline copy on and off.
import { existsSync, rmSync } from 'node:fs';
import { PgenError } from '../../core/errors.ts';
import { PERSONAL, type ProfileInfo } from '../../core/protocols/server.ts';
import { touching } from '../../io/files.ts';
import { keptBeside, removeShared } from '../../io/shared-file.ts';
import { type Pin, profileFlag, serverName } from '../config.ts';
import { checkedPath } from '../copy/age.ts';
import { Copy, Row } from '../copy/copy.ts';
import { CopyKeeper, offlinePath } from '../copy/keeper.ts';
import { offlineBlobs } from '../files/blobs.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { deviceFile } from '../unlock/device-file.ts';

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

/**
 * Makes the copy of a profile that has just been set up. A new device works offline with its personal profile. Gives
 * what to tell the user about that.
 */
export async function startCopy(profile: Profile, isNewDevice: boolean): Promise<string | undefined> {
  const { pin } = profile;
  const copy = new CopyKeeper(profile);
  const isOffered = isNewDevice && pin.server !== 'local' && pin.name === PERSONAL;
  const exposure = `This device keeps no offline copy, since with that file its disk alone would give your passwords. "pgen offline on" makes one all the same.`;
  const refusal = obstacle(pin, profile.seen)?.message ?? (hasDeviceFile(pin) ? exposure : undefined);
  try {
    if (isOffered && !refusal) await turnOn(copy);
    else if (copy.isKept && !copy.file.exists) await copy.update();
  } catch (error) {
    if (!(error instanceof PgenError)) throw error;
    return isOffered ? `No offline copy was made. ${error.message} "pgen offline on" tries again.` : undefined;
  }
  const kept =
    'This device keeps an encrypted offline copy, for when the server is out of reach. "pgen offline off" deletes it.';
  return isOffered ? (refusal ?? kept) : undefined;
}

export async function turnOn(copy: CopyKeeper): Promise<void> {
  await copy.update(copy.offline);
  if (copy.offline.unsaved) throw copy.offline.unsaved;
}

/** Keeps the accounts of the offline copy as a list, so that they still show a loss when the shares are gone. */
export async function keepAsList({ offline, list }: CopyKeeper): Promise<void> {
  const old = await offline.readIfSound();
  if (!old) return;
  const rows = old.rows.map((row) => Row.of(row.account, { shares: {}, words: row.words }));
  const lost = old.state.lost.map(({ account }) => ({ account, shares: {} }));
  await list.change(() => Copy.of({ ...old.state, unproven: [], lostShares: {}, lost }, rows, old.keys), true);
}

/** Deletes every file of the offline copy. That takes no key. */
export function turnOff(profileId: string): void {
  removeShared(offlinePath(profileId));
  for (const path of [...keptBeside(offlinePath(profileId)), checkedPath(profileId), offlineBlobs(profileId).path])
    touching('remove', path, () => rmSync(path, { recursive: true, force: true }));
}
