// Copying a running server's data. Only a profile's database changes in place of another file: the rest is written once,
// or grows. So one revision, and then all that lies beside it, is a state that the server has had.

import { constants, existsSync, lstatSync, readFileSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import { sha256 } from '../../core/trusted/files/content.ts';
import { draftsBeside, isAbandoned, newDraft, removeDraft } from '../../io/drafts.ts';
import { createFile, makeFolder, namesIn, readIfPresent, syncFolder, touching, unless } from '../../io/files.ts';
import { note, warn } from '../../io/output.ts';
import { blobOf, FILES_FOLDER, PARTIAL } from '../storage/blob-store.ts';
import { DataFolder } from '../storage/data-folder.ts';
import type { Database } from '../storage/database.ts';
import type { ProfileStore } from '../storage/profile-store.ts';
import { dataFolder } from './data.ts';
import type { Options } from './options.ts';

/** Lists the databases that a backup was made with, which tells it from any other folder and from one that was served. */
const RECORD = 'backup-record';
const ATTEMPTS = 10;

/** It keeps its rights, unlike the other commands, since the backup lies where the server's own user cannot write. */
export function backup(options: Options, given: string): void {
  const [from, to] = [dataFolder(options), resolve(given)].map((path) =>
    existsSync(path) ? realpathSync(path) : path,
  ) as [string, string];
  if (!existsSync(join(from, 'profiles')) && !existsSync(join(from, 'authorized_keys')))
    throw new PgenError('not-found', `${from} is not a data folder. Name the server's with --data.`);
  checkPlace(from, to);
  makeFolder(dirname(to));
  draftsBeside(to).filter(isAbandoned).forEach(removeDraft);
  const draft = newDraft(to);
  try {
    // The keys' defaults come first, so that none names a profile that was made too late to be copied.
    copyFolder(from, draft.path, (name) => name !== 'profiles' && name !== RECORD);
    const source = new DataFolder(from);
    const ids = source.profileIds();
    for (const id of ids) copyProfile(source, new DataFolder(draft.path), id, new DataFolder(to).profile(id).folder);
    createFile(join(draft.path, RECORD), recordOf(draft.path));
    putInPlace(draft.path, to);
    note(`Copied ${counted(ids.length, 'profile')} to ${to}. It holds the server's keys: guard it like the server.`);
  } finally {
    draft.discard();
  }
}

function checkPlace(from: string, to: string): void {
  if (`${to}${sep}`.startsWith(`${from}${sep}`) || from.startsWith(`${to}${sep}`))
    throw new PgenError('usage', `${to} and the data folder lie within each other. Name a folder elsewhere.`);
  if (existsSync(to) && !lstatSync(to).isDirectory()) throw new PgenError('exists', `${to} is a file. Name a folder.`);
  if (namesIn(to).length === 0 || readIfPresent(join(to, RECORD))?.toString() === recordOf(to)) return;
  throw new PgenError(
    'exists',
    `${to} is not an earlier backup, or a server has changed it since. Nothing was changed; name a new folder, or move that one away.`,
  );
}

function copyProfile(source: DataFolder, copy: DataFolder, id: string, earlier: string): void {
  const [store, { folder }] = [source.profile(id), copy.profile(id)];
  const isBeside = (name: string): boolean => !name.startsWith('database.') && name !== FILES_FOLDER;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const listed = filesUnder(store.folder, isBeside);
    const database = store.read();
    store.serverKey();
    copyFolder(store.folder, folder, isBeside);
    // A file that went meanwhile, as an old part of the log does, may have been needed.
    if (listed.every((name) => existsSync(join(folder, name))) && copyBlobs(store, database, folder, earlier)) {
      createFile(join(folder, `database.${database.header.revision}.jsonl`), database.bytes);
      for (const { fingerprint } of database.header.members) copy.noteMember(fingerprint, id);
      return;
    }
    rmSync(folder, { recursive: true });
  }
  throw new PgenError('conflict', `The profile ${id} is too busy to be copied. The earlier backup stays; try again.`);
}

/**
 * Copies the contents of the files that `database` names. Says false if one was purged or moved meanwhile. One that the
 * server has lost comes from the `earlier` backup.
 */
function copyBlobs(store: ProfileStore, { blobs }: Database, to: string, earlier: string): boolean {
  const list = (): string[] =>
    filesUnder(store.folder, (name) => name === FILES_FOLDER).filter((name) => !name.endsWith(PARTIAL));
  const lacking = new Set(blobs.keys());
  const copy = (blob: string, path: string): void => {
    const bytes = lacking.has(blob) && readUnlessLink(path);
    if (!bytes || sha256(bytes) !== blob) return;
    makeFolder(join(to, FILES_FOLDER));
    createFile(join(to, FILES_FOLDER, blob), bytes);
    lacking.delete(blob);
  };
  const listed = list();
  for (const name of listed) copy(blobOf(name), join(store.folder, name));
  if (lacking.size === 0) return true;
  if (list().some((name) => lacking.has(blobOf(name)) && !listed.includes(name))) return false;
  const named = store.read().blobs;
  if ([...lacking].some((blob) => !named.has(blob))) return false;
  for (const blob of lacking) copy(blob, join(earlier, FILES_FOLDER, blob));
  const fate =
    lacking.size > 0 ? `The backup lacks ${lacking.size} too.` : 'The earlier backup had all that is lacking.';
  warn(`The profile ${store.id} has lost the content of files. ${fate} A member's "pgen verify" names them.`);
  return true;
}

function readUnlessLink(path: string): Buffer | undefined {
  const flag = constants.O_RDONLY | constants.O_NOFOLLOW;
  return touching('read', path, () => unless(['ENOENT'], () => readFileSync(path, { flag: flag as never })));
}

/** Links are left out, since root must not follow one that the server's user has made. */
function copyFolder(from: string, to: string, isWanted: (name: string) => boolean): void {
  makeFolder(to);
  for (const name of filesUnder(from, isWanted)) {
    const bytes = readUnlessLink(join(from, name));
    makeFolder(dirname(join(to, name)));
    if (bytes) createFile(join(to, name), bytes);
  }
}

function filesUnder(folder: string, isWanted: (name: string) => boolean = () => true): string[] {
  return namesIn(folder).flatMap((name) => {
    if (!isWanted(name) || name.endsWith('.tmp')) return [];
    const stats = lstatSync(join(folder, name), { throwIfNoEntry: false });
    if (stats?.isDirectory()) return filesUnder(join(folder, name)).map((each) => join(name, each));
    return stats?.isFile() ? name : [];
  });
}

function recordOf(folder: string): string {
  const data = new DataFolder(folder);
  const databases = (id: string): string[] =>
    namesIn(data.profile(id).folder).filter((name) => name.startsWith('database.'));
  return data
    .profileIds()
    .sort()
    .map((id) => `${id} ${databases(id).sort().join(' ')}\n`)
    .join('');
}

/** After a kill between the two renames, the earlier backup is in DIR.previous. */
function putInPlace(draft: string, to: string): void {
  const previous = `${to}.previous`;
  touching('write', to, () => {
    if (existsSync(join(to, RECORD))) {
      if (existsSync(join(previous, RECORD))) rmSync(previous, { recursive: true });
      renameSync(to, previous);
    }
    renameSync(draft, to);
    syncFolder(dirname(to));
    if (existsSync(join(previous, RECORD))) rmSync(previous, { recursive: true });
  });
}
