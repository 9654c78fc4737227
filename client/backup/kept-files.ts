// The backup files that this device knows of: those that it made, and the older ones that are kept beside them.
import { readIfPresent, unlessDiskFails } from '../../io/files.ts';
import { keptBeside } from '../../io/shared-file.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { type BackupLock, type BackupRows, openRows, readBackupFile, stretchedLock } from './file-format.ts';
import { readBackupState } from './state.ts';

/** Every lock that this device has for the profile's backups. */
export async function locksOf(profile: Profile): Promise<BackupLock[]> {
  const { id, kind } = profile.pin;
  if (kind === 'sealed') return [{ keyring: await profile.keyring(), salt: '' }];
  return readBackupState(id).targets.flatMap(({ lock }) => (lock ? stretchedLock(id, lock) : []));
}

/** Undefined for a file that is missing or damaged, that cannot be read, or that none of the locks opens. */
export function tryOpen(file: string, locks: BackupLock[]): BackupRows | undefined {
  const bytes = unlessDiskFails(() => readBackupFile(file, readIfPresent));
  return bytes && openRows(bytes, locks);
}

/** The files that any device kept beside this device's backups, in folders that can be read. Each one's newest first. */
export function keptFiles(profileId: string): string[] {
  const { targets } = readBackupState(profileId);
  return [...new Set(targets.flatMap(({ file }) => unlessDiskFails(() => keptBeside(file).reverse()) ?? []))];
}

export function knownFiles(profileId: string): string[] {
  return [...readBackupState(profileId).targets.map(({ file }) => file), ...keptFiles(profileId)];
}
