// A backup's first line, which is in the clear. It is enough to tell whether the backup is fresh.
import * as v from 'valibot';
import { PgenError } from '../../core/errors.ts';
import { FORMAT, Identity } from '../../core/protocols/server.ts';
import { tryJson } from '../../core/text.ts';
import { hex } from '../../core/trusted/account.ts';
import { firstLine, readStart } from '../../io/files.ts';

const Later = v.object({ pgenBackup: v.pipe(v.number(), v.gtValue(FORMAT)) });
const Header = v.object({
  /** The format of the profile. */
  pgenBackup: v.picklist([1, 2]),
  profile: Identity,
  revision: v.number(),
  /** The server's, where it gives one. */
  digest: v.exactOptional(hex(32)),
  /** Of all that follows this line. The first release wrote none. */
  size: v.exactOptional(v.number()),
  /** How much of that is the contents of files, after the box. */
  blobsSize: v.exactOptional(v.number()),
  made: v.string(),
  /** For a plain profile's passphrase; empty for a sealed one. */
  salt: v.string(),
  /** Tells a wrong phrase or passphrase from a damaged file. */
  keyCheck: hex(32),
});
export type BackupHeader = v.InferOutput<typeof Header>;

/** Needs only the start of the file. What it says is not authenticated until the backup is opened. */
export function headerIn(bytes: Buffer): BackupHeader | undefined {
  const header = tryJson(`${firstLine(bytes)}`);
  return v.is(Header, header) ? header : undefined;
}

export function requireHeader(bytes: Buffer, path: string): BackupHeader {
  const header = headerUnlessLater(bytes, path);
  if (header) return header;
  throw new PgenError(
    'bad-file',
    `${path} is not a PGen backup, or its start is damaged. Check the path, or use another copy.`,
  );
}

/** The header of the backup at `path`, and whether the file has the length that it states. Undefined if there is none. */
export function peekBackup(path: string): (BackupHeader & { isWhole: boolean }) | undefined {
  const file = readStart(path);
  const header = file && headerUnlessLater(file.start, path);
  return header && { ...header, isWhole: [undefined, file.size - firstLine(file.start).length].includes(header.size) };
}

function headerUnlessLater(bytes: Buffer, path: string): BackupHeader | undefined {
  if (!v.is(Later, tryJson(`${firstLine(bytes)}`))) return headerIn(bytes);
  throw new PgenError('newer-format', `${path} is a backup from a newer PGen. Upgrade PGen.`);
}
