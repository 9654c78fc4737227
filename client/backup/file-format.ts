// A backup: one line of JSON in the clear, then everything else encrypted. docs/formats.md gives the layout.
import { statSync } from 'node:fs';
import * as v from 'valibot';
import { PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { type Identity, LaterServerKeys, Member } from '../../core/protocols/server.ts';
import { tryJson } from '../../core/text.ts';
import { Account, hex } from '../../core/trusted/account.ts';
import { pack, release } from '../../core/trusted/bytes.ts';
import { stretch } from '../../core/trusted/derivation.ts';
import { Renewals } from '../../core/trusted/generations.ts';
import { Keyring } from '../../core/trusted/keyring.ts';
import { Roster } from '../../core/trusted/members/records.ts';
import { firstLine, readPart, readStart, touching } from '../../io/files.ts';
import { Row, rowsIn, type Snapshot } from '../copy/copy.ts';
import { type BackupHeader, headerIn, requireHeader } from './header.ts';

/** What a box adds: a nonce and a tag. */
const BOX_BYTES = 12 + 16;
const NEXT_LINE = Buffer.from(',\n');

const Contents = v.object({
  serverKey: hex(64),
  members: v.array(Member),
  /** These three are in format 2. */
  renewals: v.exactOptional(Renewals),
  laterServerKeys: v.exactOptional(LaterServerKeys),
  roster: v.exactOptional(Roster),
  accounts: v.array(Account),
});
export type BackupContents = v.InferOutput<typeof Contents>;

export interface Backup extends BackupContents {
  path: string;
  header: BackupHeader;
  /** With the keys up to the backup's own generation. */
  keyring: Keyring;
}

/** A backup that this device has opened to compare it. */
export interface BackupRows extends Omit<BackupContents, 'accounts'> {
  header: BackupHeader;
  rows: Row[];
  /** What the rows are read from. */
  clear: Buffer;
}

/** What a backup is locked with: the profile key, or a stretched passphrase and its salt. */
export interface BackupLock {
  keyring: Keyring;
  salt: string;
  /** The stretched passphrase in hex, which an automatic backup keeps. */
  stretched?: { key: string; salt: string };
}

export function passphraseLock(profileId: string, passphrase: string, salt: string): BackupLock {
  const key = stretch(passphrase, pack('pgen/1 backup passphrase', salt)).toString('hex');
  return stretchedLock(profileId, { key, salt });
}

export function stretchedLock(profileId: string, stretched: { key: string; salt: string }): BackupLock {
  return { keyring: Keyring.fromHex(profileId, stretched.key), salt: stretched.salt, stretched };
}

/** Each account gets a line of its own, so that the next backup can be compared with this one without parsing them all. */
export function formatBackup(
  { id, name, kind, keyCheck }: Identity,
  { state: { revision, digest }, rows }: Snapshot,
  rest: Omit<BackupContents, 'accounts'>,
  { keyring, salt }: BackupLock,
  blobsSize: number,
): Buffer[] {
  const head = Buffer.from(`${JSON.stringify({ ...rest, accounts: [] }).slice(0, -2)}\n`);
  const clear = Buffer.concat([head, ...rows.flatMap(({ json }) => [NEXT_LINE, json]).slice(1), Buffer.from('\n]}')]);
  const header: BackupHeader = {
    pgenBackup: rest.roster ? 2 : 1,
    profile: { id, name, kind, keyCheck },
    revision,
    ...(digest && { digest }),
    size: clear.length + BOX_BYTES + blobsSize,
    ...(blobsSize > 0 && { blobsSize }),
    made: new Date().toISOString(),
    salt,
    keyCheck: keyring.keyCheck,
  };
  const line = Buffer.from(`${JSON.stringify(header)}\n`);
  const box = keyring.box('backup', clear, line);
  release(clear);
  return [line, box];
}

/** Where the contents of files begin in the backup at `path`, if it has them at its end. A pipe is left unread. */
export function blobsStart(path: string): number | undefined {
  const isFile = touching('read', path, () => statSync(path, { throwIfNoEntry: false })?.isFile());
  const start = isFile ? readStart(path)?.start : undefined;
  const header = start && headerIn(start);
  return header && boxEnd(start, header);
}

/** Reads a backup up to the contents of its files, which may be far too large for memory. `readWhole` reads any other. */
export function readBackupFile<T extends Buffer | undefined>(path: string, readWhole: (path: string) => T): Buffer | T {
  const end = blobsStart(path);
  if (end === undefined) return readWhole(path);
  return readPart(path, 0, Buffer.allocUnsafe(Math.min(end, 2 * LIMITS.databaseBytes))) ?? readWhole(path);
}

export function openBackup(bytes: Buffer, path: string, keyring: Keyring): BackupContents {
  const header = requireHeader(bytes, path);
  const contents = tryJson(`${unbox(bytes, header, keyring)}`);
  if (v.is(Contents, contents)) return contents;
  if (keyring.keyCheck !== header.keyCheck) {
    const what = header.profile.kind === 'sealed' ? 'recovery phrase' : 'passphrase';
    throw new PgenError(
      'wrong-phrase',
      `That is not the ${what} of the backup ${path}. Nothing was changed; try again.`,
    );
  }
  throw new PgenError('damaged', `${path} was cut short or altered. Nothing was changed; use another copy.`);
}

/** Undefined for a file that is damaged, that is no backup, or that none of the locks opens. */
export function openRows(bytes: Buffer, locks: BackupLock[]): BackupRows | undefined {
  const header = headerIn(bytes);
  const lock = locks.find(({ salt }) => salt === header?.salt);
  const clear = header && lock && unbox(bytes, header, lock.keyring);
  if (!clear) return undefined;
  // PGen 0.1 wrote it all on one line.
  const { accounts, ...rest }: BackupContents = JSON.parse(clear.includes(10) ? `${firstLine(clear)}]}` : `${clear}`);
  return { ...rest, header, rows: [...accounts.map((each) => Row.of(each)), ...rowsIn(clear, '{')], clear };
}

function unbox(bytes: Buffer, header: BackupHeader, keyring: Keyring): Buffer | undefined {
  const line = firstLine(bytes);
  return keyring.unbox('backup', bytes.subarray(line.length, boxEnd(bytes, header)), line);
}

function boxEnd(start: Buffer, { size = 0, blobsSize }: BackupHeader): number | undefined {
  return blobsSize ? firstLine(start).length + Math.max(0, Math.floor(size - blobsSize)) : undefined;
}
