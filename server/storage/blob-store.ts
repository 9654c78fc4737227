// The encrypted contents of a profile's files, each under its SHA-256. As with the database, there is no lock.
//
// Whoever is about to make the database name a blob, or stop naming it, first takes a claim: a hard link of its own in
// `pending/`. Afterwards it settles the claim, which makes `files/HASH` exist exactly if the newest revision names it.
// The claim keeps the bytes safe meanwhile. If its process is killed, the next write settles it.
import { existsSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { randomId } from '../../core/trusted/bytes.ts';
import { linkIfFree, makeFolder, namesIn, removeFile, syncFolder, touching } from '../../io/files.ts';
import type { ProfileStore } from './profile-store.ts';

export const FILES_FOLDER = 'files';
/** Ends the name of an upload until all of it is there. */
export const PARTIAL = '.part';
/** After this long a claim counts as abandoned, even if a process with its id is running. */
const LONGEST_MS = 86_400_000;

export class BlobStore {
  readonly #store: ProfileStore;
  readonly #folder: string;
  readonly #pending: string;

  constructor(store: ProfileStore) {
    this.#store = store;
    this.#folder = join(store.folder, FILES_FOLDER);
    this.#pending = join(this.#folder, 'pending');
  }

  /** Gives what `use` makes of the blob's file, wherever that is right now. `use` gives undefined if the file has gone. */
  using<T>(blob: string, use: (path: string) => T | undefined): T | undefined {
    const own = join(this.#folder, blob);
    const settled = use(own);
    if (settled !== undefined) return settled;
    const claims = namesIn(this.#pending).filter((name) => name.startsWith(blob) && !name.endsWith(PARTIAL));
    for (const path of [...claims.map((name) => join(this.#pending, name)), own]) {
      const result = use(path);
      if (result !== undefined) return result;
    }
    return undefined;
  }

  /** The path for a claim that is not there yet. */
  newClaim(blob: string): string {
    makeFolder(this.#pending);
    return join(this.#pending, [blob, process.pid, Date.now(), randomId().slice(0, 8)].join('.'));
  }

  /** Undefined if the server lacks the blob. */
  claim(blob: string): string | undefined {
    const claim = this.newClaim(blob);
    return this.using(blob, (path) => (touching('write', claim, () => linkIfFree(path, claim)) ? claim : undefined));
  }

  /** Puts the claims on disk, as they must be before a revision relies on them. */
  sync(): void {
    touching('write', this.#pending, () => syncFolder(this.#pending));
  }

  /** Puts an upload in the place of a blob that is there already, and may be damaged. */
  renew(claim: string): void {
    const blob = blobOf(claim);
    const [own, second] = [join(this.#folder, blob), this.newClaim(blob)];
    if (existsSync(own)) touching('write', own, () => linkIfFree(claim, second) && renameSync(second, own));
  }

  /** Settles these claims, and those of processes that are gone. */
  settle(own: string[]): void {
    const left = namesIn(this.#pending).filter(isAbandoned);
    const all = [...own, ...left.map((name) => join(this.#pending, name))];
    const claims = all.filter((claim) => !claim.endsWith(PARTIAL));
    // Another writer may publish a revision in between, so this goes on until it has seen the same one twice.
    for (let seen = ''; claims.length > 0; ) {
      const database = this.#store.read();
      if (database.digest === seen) break;
      seen = database.digest;
      touching('write', this.#folder, () => {
        for (const claim of claims) {
          const path = join(this.#folder, blobOf(claim));
          if (database.blobs.has(blobOf(claim))) linkIfFree(claim, path);
          else removeFile(path);
        }
        syncFolder(this.#folder);
      });
    }
    for (const claim of all) removeFile(claim);
  }
}

export function blobOf(claim: string): string {
  return basename(claim).slice(0, 64);
}

function isAbandoned(name: string): boolean {
  const [, pid, time] = name.split('.').map(Number);
  if (!pid || !time) return false;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return true;
  }
  return Date.now() - time > LONGEST_MS;
}
