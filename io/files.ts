// Private files, written so that a crash leaves the old content or the new.
import {
  closeSync,
  fstatSync,
  fsyncSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  renameSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type ErrorCode, hasCode, PgenError } from '../core/errors.ts';
import { type Draft, draftsBeside, isAbandoned, newDraft, removeDraft } from './drafts.ts';

const CAUSES = new Map([
  ['ENOSPC', 'the disk is full. Free some space'],
  ['EDQUOT', 'the disk quota is used up. Free some space'],
  ['EROFS', 'the disk is read-only. Make it writable'],
  ['EACCES', 'permission was denied. Check its owner and mode'],
  ['EPERM', 'permission was denied. Check its owner and mode'],
  ['ENOENT', 'there is no such file or folder. Check the path'],
  ['ENOTDIR', 'a part of the path is not a folder. Check the path'],
  ['EISDIR', 'it is a folder. Name a file'],
]);

/** What link() gives on such a file system, under Linux, FUSE, macOS and Windows. */
const NO_HARD_LINKS = ['EPERM', 'ENOSYS', 'ENOTSUP', 'EOPNOTSUPP', 'EISDIR', 'EINVAL'];

/** The code of a system error, such as ENOENT. */
export function errno(error: unknown): string | undefined {
  return error instanceof Error && 'syscall' in error && 'code' in error ? String(error.code) : undefined;
}

/** Runs `work`, and turns a system error into one that names `path`. */
export function touching<T>(verb: string, path: string, work: () => T, code: ErrorCode = 'storage'): T {
  try {
    return work();
  } catch (error) {
    const name = errno(error);
    if (name === undefined) throw error;
    throw new PgenError(
      code,
      `Cannot ${verb} ${path}: ${CAUSES.get(name) ?? `${name}. Check the disk`}, then try again.`,
    );
  }
}

/** Gives undefined where `work` fails with one of these system errors. */
export function unless<T>(errnos: string[], work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (errnos.includes(errno(error) ?? '')) return undefined;
    throw error;
  }
}

/** Gives undefined where `work` cannot read or write a file, for a caller that can do without. */
export function unlessDiskFails<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, 'storage')) return undefined;
    throw error;
  }
}

export function readIfPresent(path: string): Buffer | undefined {
  return touching('read', path, () => unless(['ENOENT'], () => readFileSync(path)));
}

export function namesIn(folder: string): string[] {
  return touching('read', folder, () => unless(['ENOENT'], () => readdirSync(folder))) ?? [];
}

/** Reads a file that the user named, or with 0 stdin. One past `maxBytes` is refused before it is read. */
export function readUserFile(given: string | 0, maxBytes: number): Buffer {
  const path = given === 0 ? 'stdin' : given;
  const read = (): Buffer => {
    const file = given === 0 ? 0 : openSync(path, 'r');
    try {
      const chunks: Buffer[] = [];
      // A pipe or a device has no size, so the limit is checked again while reading.
      for (let size = 0; Math.max(size, fstatSync(file).size) <= maxBytes; ) {
        const chunk = Buffer.allocUnsafe(64 * 1024);
        const count = readSync(file, chunk);
        if (count === 0) return Buffer.concat(chunks);
        chunks.push(chunk.subarray(0, count));
        size += count;
      }
      throw new PgenError('too-large', `${path} is over the limit of ${maxBytes / 2 ** 20} MiB. Give a smaller file.`);
    } finally {
      if (given !== 0) closeSync(file);
    }
  };
  return touching('read', path, read, 'bad-file');
}

/** Where to replace the file that a user named: at the end of any link. Only a file, or nothing, may be there. */
export function fileBehind(path: string): string {
  return touching('write', path, () => {
    if (!lstatSync(path, { throwIfNoEntry: false })) return path;
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) return realpathSync(path);
    throw new PgenError('bad-file', `${path} is a folder, a device or a link to nothing. Name a file.`);
  });
}

export function removeFile(path: string): void {
  touching('remove', path, () => unless(['ENOENT'], () => unlinkSync(path)));
}

/** Makes a folder and its parents, mode 0700, and has their names on disk. */
export function makeFolder(folder: string): void {
  touching('create', folder, () => {
    const first = mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (first === undefined) return;
    for (let made = folder; resolve(made).startsWith(resolve(first)); made = dirname(made)) syncFolder(dirname(made));
  });
}

export function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const file = openSync(folder, 'r');
  try {
    // Some file systems cannot sync a folder.
    unless(['EINVAL', 'ENOTSUP'], () => fsyncSync(file));
  } finally {
    closeSync(file);
  }
}

/** Writes `data` to disk in a new file beside `path`, and has `publish` give it its name. The draft never stays. */
export function withDraft<T>(
  path: string,
  data: string | Buffer | Buffer[],
  publish: (draft: string) => T,
  mode = 0o600,
): T {
  const draft = writeDraft(path, data, mode);
  try {
    return touching('write', path, () => {
      const result = publish(draft.path);
      syncFolder(dirname(path));
      return result;
    });
  } finally {
    draft.discard();
  }
}

/** Puts `data` on disk in a new draft of `path`. It first removes the drafts that killed processes have left there. */
export function writeDraft(path: string, data: string | Buffer | Buffer[], mode = 0o600): Draft {
  draftsBeside(path).filter(isAbandoned).forEach(removeDraft);
  const draft = newDraft(path);
  try {
    touching('write', path, () => {
      const file = openSync(draft.path, 'wx', mode);
      try {
        for (const part of [data].flat()) writeFileSync(file, part);
        fsyncSync(file);
      } finally {
        closeSync(file);
      }
    });
    return draft;
  } catch (error) {
    draft.discard();
    throw error;
  }
}

/** Writes a file, in place of any that is there. */
export function replaceFile(path: string, data: string | Buffer | Buffer[], mode = 0o600): void {
  withDraft(path, data, (draft) => renameSync(draft, path), mode);
}

/** With its line feed. Empty if there is none. */
export function firstLine(bytes: Buffer): Buffer {
  return bytes.subarray(0, bytes.indexOf(10) + 1);
}

/** The first bytes of a file, and its size. */
export interface FileStart {
  start: Buffer;
  size: number;
}

/** Undefined if there is no file. */
export function readStart(path: string): FileStart | undefined {
  const read = (): FileStart => {
    const file = openSync(path, 'r');
    try {
      const start = Buffer.alloc(4096);
      return { start: start.subarray(0, readSync(file, start)), size: fstatSync(file).size };
    } finally {
      closeSync(file);
    }
  };
  return touching('read', path, () => unless(['ENOENT'], read));
}

/** Reads from `offset` until `into` is full or the file ends, and gives the part that it filled. Undefined if there is no file. */
export function readPart(path: string, offset: number, into: Buffer): Buffer | undefined {
  const read = (): Buffer => {
    const file = openSync(path, 'r');
    try {
      let length = 0;
      for (let count = 1; count > 0 && length < into.length; length += count)
        count = readSync(file, into, length, into.length - length, offset + length);
      return into.subarray(0, length);
    } finally {
      closeSync(file);
    }
  };
  return touching('read', path, () => unless(['ENOENT'], read));
}

export function syncFile(path: string): void {
  touching('write', path, () => {
    const file = openSync(path, 'r+');
    try {
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
  });
}

/** Writes a file only if there is none. Says whether it did. */
export function createFile(path: string, data: string | Buffer): boolean {
  return withDraft(path, data, (draft) => linkIfFree(draft, path));
}

/** Gives `draft` the name `path`, unless that name is taken or the draft is gone. */
export function linkIfFree(draft: string, path: string): boolean {
  const link = (): true => {
    linkSync(draft, path);
    return true;
  };
  try {
    return unless(['EEXIST', 'ENOENT'], link) ?? false;
  } catch (error) {
    if (!NO_HARD_LINKS.includes(errno(error) ?? '')) throw error;
    throw new PgenError(
      'storage',
      `Cannot write ${path}: its file system has no hard links, as on exFAT and FAT, and PGen needs them to write safely. Put the data folder on another one, with XDG_DATA_HOME or --data.`,
    );
  }
}
