// Replacing an encrypted file that other processes replace too. Random bytes near its start tell one write from another.
import { chmodSync, copyFileSync, existsSync, mkdirSync, realpathSync, renameSync, rmdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type FileStart, namesIn, readStart, removeFile, syncFile, touching, unless, withDraft } from './files.ts';

/** The lock is held for one read and one rename, so one that is this old was left by a process that was killed. */
const ABANDONED_MS = 3000;
/** How the name of a kept file ends. */
export const DATED = /\.\d{4}-\d\d-\d\d-\d{6}(-\d+)?$/;

export function startOf(...parts: Buffer[]): FileStart {
  const size = parts.reduce((sum, { length }) => sum + length, 0);
  return { start: Buffer.concat(parts, Math.min(size, 4096)), size };
}

/** Whether the file at `path` is still that one, or still absent. */
export function isUnchanged(path: string, old: FileStart | undefined): boolean {
  const now = readStart(path);
  return now && old ? now.size === old.size && now.start.equals(old.start) : !now && !old;
}

/** Replaces the file, provided that it is still `old`. Says whether it did. */
export function replaceIfUnchanged(path: string, old: FileStart | undefined, data: Buffer[]): boolean {
  return withDraft(path, data, (draft) => publishIfUnchanged(path, old, draft));
}

/** Like `replaceIfUnchanged`, for a draft that is on disk already. The caller syncs the folder. */
export function publishIfUnchanged(path: string, old: FileStart | undefined, draft: string): boolean {
  return locked(path, () => {
    const isStill = isUnchanged(path, old);
    if (isStill) renameSync(draft, path);
    return isStill;
  });
}

/** Removes the file if it `isSpent`, so that no replacement that is under way brings it back. */
export function removeShared(path: string, isSpent = () => true): void {
  if (existsSync(path)) touching('remove', path, () => locked(path, () => isSpent() && removeFile(path)));
}

/** Copies `file` to a dated name beside it, unless that was done since it last changed. Gives the path of the kept file. */
export function keepBeside(file: string): string {
  const last = keptBeside(file).at(-1);
  if (last && isUnchanged(last, readStart(file)) && statSync(last).ctimeMs >= statSync(file).ctimeMs) return last;
  const dated = `${file}.${new Date().toISOString().slice(0, 19).replace('T', '-').replaceAll(':', '')}`;
  let path = dated;
  for (let number = 2; existsSync(path); number++) path = `${dated}-${number}`;
  withDraft(path, '', (draft) => {
    copyFileSync(file, draft);
    // A copy has the mode of its source. Some file systems have no modes.
    unless(['EPERM', 'ENOTSUP'], () => chmodSync(draft, 0o600));
    syncFile(draft);
    renameSync(draft, path);
  });
  return path;
}

/** The files that were kept beside this one, oldest first. */
export function keptBeside(given: string): string[] {
  const file = existsSync(given) ? realpathSync(given) : given;
  const names = namesIn(dirname(file)).filter((name) => DATED.test(name) && name.replace(DATED, '') === basename(file));
  return names.sort().map((name) => join(dirname(file), name));
}

function locked<T>(path: string, work: () => T): T {
  const lock = `${path}.lock`;
  while (!unless(['EEXIST'], () => mkdirSync(lock, 0o700) ?? true)) {
    const since = statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Math.abs(Date.now() - since) > ABANDONED_MS) unless(['ENOENT'], () => rmdirSync(lock));
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  }
  try {
    return work();
  } finally {
    unless(['ENOENT'], () => rmdirSync(lock));
  }
}
