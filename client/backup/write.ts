// Writing a backup. A file is never replaced by one that lacks a version of it, unless it is first kept beside.
import { resolve } from 'node:path';
import { hasCode, PgenError } from '../../core/errors.ts';
import { randomId, release } from '../../core/trusted/bytes.ts';
import { sha256 } from '../../core/trusted/files/content.ts';
import { fileBehind, readIfPresent, readStart } from '../../io/files.ts';
import { keepBeside, replaceIfUnchanged } from '../../io/shared-file.ts';
import type { Row } from '../copy/copy.ts';
import type { GuardedProfile } from '../copy/guarded-profile.ts';
import { BackupBlobs, type BlobsIn } from './blobs.ts';
import {
  type BackupLock,
  formatBackup,
  openRows,
  passphraseLock,
  readBackupFile,
  stretchedLock,
} from './file-format.ts';
import { peekBackup } from './header.ts';
import { locksOf } from './kept-files.ts';
import { checkServerKeys, followsOn, serverKeysOf } from './replacing.ts';
import { changeBackupState, readBackupState, type Target } from './state.ts';

const ATTEMPTS = 20;

/** `kept` is where the file that was there before is now, if it had to be kept. Only a plain profile's has a `sha256`. */
type Written = { rows: Row[]; kept: string | undefined; sha256: string | undefined };

/** Writes a backup and notes where it is. `auto` turns automatic refreshing on or off; undefined leaves it as it is. */
export async function backUp(
  profile: GuardedProfile,
  path: string,
  auto?: boolean,
  passphrase?: string,
): Promise<Written> {
  const [{ id }, file] = [profile.pin, resolve(path)];
  if (!passphrase && profile.pin.kind === 'plain') throw needsPassphrase();
  const lock = passphrase ? lockFor(fileBehind(file), id, passphrase) : undefined;
  const isAuto = auto ?? readBackupState(id).targets.some((target) => target.file === file && target.auto);
  const written = await writeBackup(profile, file, lock, auto ? 'checked folder' : 'end');
  const target = { file, auto: isAuto, lock: isAuto ? lock?.stretched : undefined, sha256: written.sha256 };
  try {
    changeBackupState(id, ({ targets }) => ({ targets: [target, ...targets.filter((each) => each.file !== file)] }));
  } catch (error) {
    if (!hasCode(error, 'storage') || auto !== undefined) throw error;
    profile.warn(`The backup is written, but this device could not note where. ${error.message}`);
  }
  return written;
}

export async function refreshBackup(profile: GuardedProfile, { file, lock }: Target): Promise<void> {
  const { id } = profile.pin;
  if (!lock && profile.pin.kind === 'plain') throw needsPassphrase();
  const { sha256 } = await writeBackup(profile, file, lock && stretchedLock(id, lock), 'folder');
  changeBackupState(id, ({ targets }) => ({
    targets: targets.map((each) => (each.file === file ? { ...each, sha256 } : each)),
  }));
}

/** Replaces the file atomically, and only with accounts that are authentic and a server key that computes them. */
async function writeBackup(
  profile: GuardedProfile,
  path: string,
  given: BackupLock | undefined,
  blobsIn: BlobsIn,
): Promise<Written> {
  const file = fileBehind(path);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    // The file is read before the server, so that what another process has just added to it cannot pass for lost.
    const [old, bytes] = [readStart(file), readBackupFile(file, readIfPresent)];
    const blobs = new BackupBlobs(profile, file);
    const held = bytes && openRows(bytes, [...(given ? [given] : []), ...(await locksOf(profile))]);
    release(bytes);

    const { snapshot, lacksAny } = await profile.compare(held?.rows);
    const keyring = await profile.keyring();
    const keys = await profile.link.call('backup', { profile: profile.pin.id });
    // After a renewal in between, the new server key must not go under the old profile key.
    if (serverKeysOf(keys).length !== keyring.generation) continue;
    checkServerKeys(keys, keyring, snapshot.rows);

    const isSuperseded = held && (await followsOn(profile, held, keys, snapshot.state.revision)) && !lacksAny;
    const kept = old && !isSuperseded ? keepBeside(file) : undefined;
    if (kept && !held) profile.warn(`${file} could not be opened, so it was first kept as ${kept}.`);
    release(held?.clear);

    const contents = { ...keys, ...(keys.roster && { renewals: keyring.renewals }) };
    let parts: Buffer[] = [];
    const partsOf = (blobsSize = 0): Buffer[] => {
      parts = formatBackup(profile.seen ?? profile.pin, snapshot, contents, given ?? { keyring, salt: '' }, blobsSize);
      return parts;
    };
    const isWritten = keys.roster
      ? await blobs.write(snapshot.rows, blobsIn, old, partsOf)
      : replaceIfUnchanged(file, old, partsOf());
    if (isWritten) return { rows: snapshot.rows, kept, sha256: given && sha256(Buffer.concat(parts)) };
  }
  throw new PgenError('conflict', `Another program keeps changing ${file}. Try again.`);
}

/** The lock of the file that is there, if it has this passphrase, so that the two can be compared. */
function lockFor(file: string, profileId: string, passphrase: string): BackupLock {
  const header = peekBackup(file);
  const lock = header?.profile.id === profileId && passphraseLock(profileId, passphrase, header.salt);
  return lock && lock.keyring.keyCheck === header.keyCheck ? lock : passphraseLock(profileId, passphrase, randomId());
}

function needsPassphrase(): PgenError {
  return new PgenError(
    'needs-passphrase',
    "A plain profile's backup needs a passphrase, and none was given. Enter one.",
  );
}
