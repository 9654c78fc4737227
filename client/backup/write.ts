import { resolve } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { type Account, currentSecrets } from '../../core/trusted/account.ts';
import { randomId } from '../../core/trusted/bytes.ts';
import { deriveShare } from '../../core/trusted/derivation.ts';
import { labelOf, NO_BYTES, openVersion } from '../../core/trusted/secret-version.ts';
import { fileBehind, replaceFile } from '../../io/files.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { type BackupLock, formatBackup, passphraseLock } from './file-format.ts';
import { readBackupState, writeBackupState } from './state.ts';

/**
 * Writes a backup and notes where it is. `auto` turns automatic refreshing on or off; undefined leaves it as it is.
 * Gives the number of accounts in use.
 */
export async function backUp(
  profile: Profile,
  path: string,
  auto: boolean | undefined,
  passphrase?: string,
): Promise<number> {
  const file = resolve(path);
  const lock = passphrase ? passphraseLock(passphrase, randomId()) : undefined;
  const count = await writeBackup(profile, file, lock);
  const old = readBackupState(profile.pin.id);
  if (auto === undefined && old?.auto && old.file !== file) return count;
  const isAuto = auto ?? old?.auto ?? false;
  const kept = isAuto && lock && { lock: { key: lock.key.toString('hex'), salt: lock.salt } };
  writeBackupState(profile.pin.id, { format: 1, file, auto: isAuto, ...kept });
  return count;
}

export function stopRefreshing(profileId: string): void {
  const state = readBackupState(profileId);
  if (state) writeBackupState(profileId, { format: 1, file: state.file, auto: false });
}

/** Replaces `file` atomically, and only with accounts that are authentic and a server key that computes them. */
export async function writeBackup(profile: Profile, file: string, lock: BackupLock | undefined): Promise<number> {
  if (!lock && profile.pin.kind === 'plain') {
    throw new PgenError(
      'needs-passphrase',
      "A plain profile's backup needs a passphrase, and none was given. Enter one.",
    );
  }
  const { serverKey, members } = await profile.link.call('backup', { profile: profile.pin.id });
  const accounts = await profile.list();
  const revision = profile.seen?.revision ?? 0;
  const profileKey = await profile.key();
  checkServerKey(Buffer.from(serverKey, 'hex'), profileKey, accounts);
  replaceFile(
    fileBehind(file),
    formatBackup(profile.pin, revision, { serverKey, members, accounts }, lock ?? { key: profileKey, salt: '' }),
  );
  return accounts.filter(({ removed }) => !removed).length;
}

/** Opens one unsalted secret with the key, so that a wrong one cannot take the place of a good backup. */
function checkServerKey(serverKey: Buffer, profileKey: Buffer, accounts: Account[]): void {
  for (const account of accounts) {
    const secret = currentSecrets(account).find(({ version }) => version.salt === 'none');
    if (!secret) continue;
    const label = labelOf(secret.version, secret.field);
    openVersion({ profileKey, label, share: deriveShare(serverKey, label), salt: NO_BYTES }, secret.version);
    return;
  }
}
