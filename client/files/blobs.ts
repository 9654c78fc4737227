// Getting and sending blobs, the encrypted contents of files. A blob is believed only if it has the hash that its version names.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { BLOB_EXTRA, type BlobRef, blobsOf, NAMES_A_BLOB } from '../../core/files/blobs.ts';
import { LIMITS } from '../../core/limits.ts';
import { sha256 } from '../../core/trusted/files/content.ts';
import { makeFolder, namesIn, readPart, replaceFile, touching, unlessDiskFails } from '../../io/files.ts';
import type { Row } from '../copy/copy.ts';
import { offlinePath } from '../copy/keeper.ts';
import type { Profile } from '../profiles/pinned-profile.ts';

/** A place that may have blobs. */
export interface BlobSource {
  /** Fills `into` and says so, or says that it cannot. The caller checks the hash. */
  fill(ref: BlobRef, into: Buffer): Promise<boolean> | boolean;
}

/** Reads blobs one after another into the same memory, so each is good only until the next is read. */
export class BlobReader {
  #memory = Buffer.alloc(0);

  /** From the first of `sources` that has it whole. */
  async read(ref: BlobRef, sources: BlobSource[]): Promise<Buffer | undefined> {
    const length = ref.size + BLOB_EXTRA;
    // Pages that are never written take no memory, so this reserves room for the largest at once.
    if (this.#memory.length < length)
      this.#memory = Buffer.allocUnsafeSlow(this.#memory.length > 0 ? LIMITS.fileBytes + BLOB_EXTRA : length);
    const blob = this.#memory.subarray(0, length);
    for (const source of sources) if ((await source.fill(ref, blob)) && sha256(blob) === ref.blob) return blob;
    return undefined;
  }
}

/** A folder with each blob under its hash. */
export class BlobFolder implements BlobSource {
  readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  /** Judges by the size alone. */
  has({ blob, size }: BlobRef): boolean {
    const path = join(this.path, blob);
    const look = (): number | undefined => statSync(path, { throwIfNoEntry: false })?.size;
    return unlessDiskFails(() => touching('read', path, look)) === size + BLOB_EXTRA;
  }

  fill({ blob }: BlobRef, into: Buffer): boolean {
    return unlessDiskFails(() => readPart(join(this.path, blob), 0, into))?.length === into.length;
  }

  hashes(): string[] {
    return namesIn(this.path).filter((name) => /^[\da-f]{64}$/.test(name));
  }

  write({ blob }: BlobRef, bytes: Buffer): void {
    makeFolder(this.path);
    replaceFile(join(this.path, blob), bytes);
  }
}

export function offlineBlobs(profileId: string): BlobFolder {
  return new BlobFolder(`${offlinePath(profileId)}.files`);
}

export function serverBlobs({ link, pin }: Profile): BlobSource {
  return {
    async fill({ blob }, into) {
      for (let offset = 0; offset < into.length; ) {
        const { data } = await link.call('getFile', { profile: pin.id, blob, offset });
        const count = into.write(data ?? '', offset, 'base64');
        if (count === 0) return false;
        offset += count;
      }
      return true;
    },
  };
}

/** The offline copy's blobs come first, since they cost no transfer. */
export function usualSources(profile: Profile): BlobSource[] {
  return [offlineBlobs(profile.pin.id), ...(profile.isOffline ? [] : [serverBlobs(profile)])];
}

/** Those that the server lacks, or does not name. With `thorough` it reads each, and a damaged one is lacking too. */
export async function lackingOnServer({ link, pin }: Profile, refs: BlobRef[], thorough = false): Promise<BlobRef[]> {
  const lacking = new Set<string>();
  const step = thorough ? LIMITS.blobsReadPerRequest : LIMITS.labelsPerRequest;
  for (let start = 0; start < refs.length; start += step) {
    const blobs = refs.slice(start, start + step).map(({ blob }) => blob);
    for (const blob of (await link.call('lackingFiles', { profile: pin.id, blobs, thorough })).lacking)
      lacking.add(blob);
  }
  return refs.filter(({ blob }) => lacking.has(blob));
}

/** A blob that no version names yet waits on the connection, and the profile's next save fails if it has gone. */
export async function sendBlob(profile: Profile, { blob, size }: BlobRef, bytes: Buffer): Promise<void> {
  const { call } = await profile.link.connection();
  for (let offset = 0; offset < bytes.length; offset += LIMITS.filePartBytes) {
    const data = bytes.toString('base64', offset, offset + LIMITS.filePartBytes);
    await call('putFile', { profile: profile.pin.id, blob, size, offset, data });
  }
  profile.sentBlobs.push(blob);
}

/** Parses only the accounts that have files. */
export function blobsInRows(rows: Row[]): Map<string, BlobRef> {
  return blobsOf(rows.flatMap((row) => (row.line.includes(NAMES_A_BLOB) ? row.account : [])));
}
