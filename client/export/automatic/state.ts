// What this device keeps about each KDBX file that it refreshes: one line of JSON, and then a box of the profile's keyring.
// The line is enough to tell whether the file is fresh. The box holds the file's password, and authenticates the line.
import { statSync } from 'node:fs';
import * as v from 'valibot';
import { shortHash } from '../../../core/accounts/missing.ts';
import { PgenError } from '../../../core/errors.ts';
import { isSameState, type ProfileInfo } from '../../../core/protocols/server.ts';
import { tryJson } from '../../../core/text.ts';
import { randomId } from '../../../core/trusted/bytes.ts';
import type { Keyring } from '../../../core/trusted/keyring.ts';
import {
  type FileStart,
  firstLine,
  makeFolder,
  namesIn,
  readIfPresent,
  readStart,
  touching,
} from '../../../io/files.ts';
import { checkFormat } from '../../../io/json-file.ts';
import { dataPath } from '../../../io/paths.ts';
import { removeShared, replaceIfUnchanged, startOf } from '../../../io/shared-file.ts';

const FOLDER = 'exports';
const NAME = /^[\da-f]+-[\da-f]{32}$/;

/** One save of the KDBX file, which PGen wrote or has imported, and so may replace. */
const Save = v.object({
  /** Every save starts with new random bytes, so this tells it from another without reading all of it. */
  start: v.string(),
  sha256: v.string(),
  /** The state of the profile that it shows. Absent where another program made it. */
  state: v.optional(v.object({ revision: v.number(), digest: v.exactOptional(v.string()) })),
});
export type Save = v.InferOutput<typeof Save>;

const Line = v.object({
  format: v.literal(1),
  file: v.string(),
  /** That of the key which made the box. */
  generation: v.number(),
  /** Oldest first. A save is noted here before it is written, so no kill makes it look like another program's. */
  saves: v.array(Save),
});
export type Line = v.InferOutput<typeof Line>;

const Boxed = v.object({
  password: v.string(),
  /** Derived from the password, which takes too long to do after every change. */
  key: v.object({ salt: v.string(), derived: v.string() }),
  /** With any, only the accounts that have one of them are exported. */
  tags: v.array(v.string()),
  /** By id, each account of the last save: a hash of its record, and when that last changed. */
  accounts: v.record(v.string(), v.object({ hash: v.string(), changed: v.number() })),
  /** By the hash of a version's timestamp. Without them, the server's log would show every secret opened at each refresh. */
  shares: v.record(v.string(), v.string()),
  /** The ids of the salted accounts that the user has been told of. */
  salted: v.array(v.string()),
});
export type Boxed = v.InferOutput<typeof Boxed>;

export interface ExportState extends Line {
  boxed: Boxed;
  /** The state file as it was read. */
  read?: FileStart | undefined;
}

/** The state files of one profile, or of all. */
export function statePaths(profileId = ''): string[] {
  const names = namesIn(dataPath(FOLDER)).filter((name) => NAME.test(name) && name.startsWith(profileId));
  return names.sort().map((name) => dataPath(FOLDER, name));
}

/** This takes no key. A state that is damaged is passed to `onFault`, so that it does not stop the others. */
export function automaticExports(profileId: string, onFault?: (fault: PgenError) => void): Line[] {
  return statePaths(profileId).flatMap((path) => {
    try {
      const start = readStart(path)?.start;
      const bytes = start?.includes('\n') ? start : readIfPresent(path);
      return bytes ? lineOf(bytes, path) : [];
    } catch (error) {
      if (!(error instanceof PgenError)) throw error;
      onFault?.(error);
      return [];
    }
  });
}

export function readState(keyring: Keyring, file: string): ExportState | undefined {
  const path = pathOf(keyring.profileId, file);
  const bytes = readIfPresent(path);
  if (!bytes) return undefined;
  const line = lineOf(bytes, path);
  const clear = firstLine(bytes);
  const boxed = tryJson(keyring.unbox('export', bytes.subarray(clear.length), clear)?.toString() ?? '');
  if (!v.is(Boxed, boxed)) throw damaged(path);
  return { ...line, boxed, read: startOf(bytes) };
}

/** Boxes it under the newest key, unless another process has changed it since it was read. Says whether it did. */
export function writeState(keyring: Keyring, { file, saves, boxed, read }: ExportState): boolean {
  const { profileId, generation } = keyring;
  const line = Buffer.from(`${JSON.stringify({ format: 1, write: randomId(), file, generation, saves })}\n`);
  makeFolder(dataPath(FOLDER));
  const box = keyring.box('export', Buffer.from(JSON.stringify(boxed)), line);
  return replaceIfUnchanged(pathOf(profileId, file), read, [line, box]);
}

/** Stops the refreshing of one file, for whichever profile it was. Says whether there was any. */
export function stopFile(file: string): boolean {
  const paths = statePaths().filter((path) => path.endsWith(pathEnd(file)));
  for (const path of paths) removeShared(path);
  return paths.length > 0;
}

export function stopAll(profileId: string): void {
  for (const path of statePaths(profileId)) removeShared(path);
}

/** Whether the file is a save of PGen's that shows this state of the profile. */
export function isFresh({ file, saves }: Line, info: ProfileInfo): boolean {
  const found = readStart(file);
  const start = found && hashOfStart(found);
  return saves.some((save) => save.start === start && save.state !== undefined && isSameState(save.state, info));
}

export function saveOf(bytes: Buffer): Save {
  return { start: hashOfStart(startOf(bytes)), sha256: shortHash(bytes) };
}

export function knownSave({ saves }: Pick<Line, 'saves'>, bytes: Buffer): Save | undefined {
  const sha256 = shortHash(bytes);
  return saves.findLast((save) => save.sha256 === sha256);
}

/** Whether two paths lead to one file, be it through a link. */
export function isSameFile(one: string, other: string): boolean {
  const [a, b] = [one, other].map((path) => touching('read', path, () => statSync(path, { throwIfNoEntry: false })));
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

function hashOfStart({ start, size }: FileStart): string {
  return `${shortHash(start)} ${size}`;
}

function lineOf(bytes: Buffer, path: string): Line {
  const line = tryJson(`${firstLine(bytes)}`);
  checkFormat(line, 1, path);
  if (!v.is(Line, line)) throw damaged(path);
  return line;
}

function damaged(path: string): PgenError {
  return new PgenError(
    'damaged',
    `${path}, which keeps the password of an automatic export, is damaged. Run "pgen export --no-auto", and set the export up again.`,
  );
}

function pathOf(profileId: string, file: string): string {
  return dataPath(FOLDER, `${profileId}${pathEnd(file)}`);
}

function pathEnd(file: string): string {
  return `-${shortHash(file)}`;
}
