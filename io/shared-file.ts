// Replacing an encrypted file that other processes replace too. A nonce near its start tells one write from another.
import { existsSync, mkdirSync, renameSync, rmdirSync, statSync } from 'node:fs';
import { readStart, removeFile, touching, unless, withDraft } from './files.ts';

/** The lock is held for one read and one rename, so one that is this old was left by a process that was killed. */
const ABANDONED_MS = 3000;

/** Whether the file at `path` is still the one that had these bytes, or still absent. */
export function isUnchanged(path: string, bytes: Buffer | undefined): boolean {
  const now = readStart(path);
  if (!now || !bytes) return !now && !bytes;
  return now.size === bytes.length && now.start.equals(bytes.subarray(0, now.start.length));
}

/** Replaces the file, provided that it still holds `old`. Says whether it did. */
export function replaceIfUnchanged(path: string, old: Buffer | undefined, data: Buffer[]): boolean {
  const publish = (draft: string): boolean => {
    if (!isUnchanged(path, old)) return false;
    renameSync(draft, path);
    return true;
  };
  return withDraft(path, data, (draft) => locked(path, () => publish(draft)));
}

/** Removes the file, so that no replacement that is under way brings it back. */
export function removeShared(path: string): void {
  if (existsSync(path)) touching('remove', path, () => locked(path, () => removeFile(path)));
}

function locked<T>(path: string, work: () => T): T {
  const lock = `${path}.lock`;
  const take = (): true => {
    mkdirSync(lock, 0o700);
    return true;
  };
  while (!unless(['EEXIST'], take)) {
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
