// The contents of files in a backup. One that the user makes has them at its end, and so is complete by itself. An
// automatic one has them in the folder FILE.files, where each is written once. docs/keys.md gives both layouts.
import { appendFileSync, existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BLOB_EXTRA, type BlobRef, blobsOf } from '../../core/files/blobs.ts';
import { uint32 } from '../../core/trusted/bytes.ts';
import {
  type FileStart,
  readPart,
  removeFile,
  syncFile,
  syncFolder,
  touching,
  unlessDiskFails,
  writeDraft,
} from '../../io/files.ts';
import { DATED, keptBeside, publishIfUnchanged, replaceIfUnchanged } from '../../io/shared-file.ts';
import type { Row } from '../copy/copy.ts';
import type { GuardedProfile } from '../copy/guarded-profile.ts';
import { BlobFolder, BlobReader, type BlobSource, blobsInRows, usualSources } from '../files/blobs.ts';
import { nameFiles } from '../files/supply.ts';
import { blobsStart } from './file-format.ts';
import { knownFiles, locksOf, tryOpen } from './kept-files.ts';

/** Before each blob at the end of a backup stand its hash and its length. */
const HEAD_BYTES = 32 + 4;

/** Where the blobs go. In a checked folder, those that are there already are read again too. */
export type BlobsIn = 'end' | 'folder' | 'checked folder';

/** Gives the backup's first line and box, given how many bytes will follow them. */
type PartsOf = (blobsSize: number) => Buffer[];

/** The backups that are kept beside a file share its folder. */
export function folderOf(file: string): BlobFolder {
  return new BlobFolder(`${(existsSync(file) ? realpathSync(file) : file).replace(DATED, '')}.files`);
}

/** Where the backup at `file` may have blobs. */
export function placesOf(file: string): BlobSource[] {
  return [endOf(file), folderOf(file)];
}

/** The places of every backup of the profile that this device knows of. */
export function placesHere(profileId: string): BlobSource[] {
  return knownFiles(profileId).flatMap(placesOf);
}

/** The blobs that `rows` name, and that the backup at `file` does not have whole. */
export async function lackingIn(file: string, rows: Row[]): Promise<BlobRef[]> {
  const [reader, places, lacking] = [new BlobReader(), placesOf(file), [] as BlobRef[]];
  for (const ref of blobsInRows(rows).values()) if (!(await reader.read(ref, places))) lacking.push(ref);
  return lacking;
}

/**
 * The blobs of one writing of a backup. Each comes from the old backup if that has it, so a new one lacks nothing that
 * the old one had, whatever the server has lost. One that is nowhere is left out, and does not hold up the passwords.
 */
export class BackupBlobs {
  readonly #profile: GuardedProfile;
  readonly #file: string;
  readonly #folder: BlobFolder;
  readonly #reader = new BlobReader();
  /** Listed before the server is asked, so that what another process adds for a later state is never deleted. */
  readonly #held: string[];
  readonly #nowhere = new Map<string, BlobRef>();

  constructor(profile: GuardedProfile, file: string) {
    this.#profile = profile;
    this.#file = file;
    this.#folder = folderOf(file);
    this.#held = unlessDiskFails(() => this.#folder.hashes()) ?? [];
  }

  /** Replaces the backup, provided that it is still `old`. Says whether it did. */
  async write(rows: Row[], place: BlobsIn, old: FileStart | undefined, partsOf: PartsOf): Promise<boolean> {
    if (place !== 'end') await this.#fillFolder(rows, place === 'checked folder');
    const isWritten =
      place === 'end' ? await this.#writeWhole(rows, old, partsOf) : replaceIfUnchanged(this.#file, old, partsOf(0));
    if (isWritten) await this.#finish(rows);
    return isWritten;
  }

  async #fillFolder(rows: Row[], thorough: boolean): Promise<void> {
    const sources = this.#sources();
    for (const ref of this.#wanted(rows)) {
      if (thorough ? await this.#reader.read(ref, [this.#folder]) : this.#folder.has(ref)) continue;
      const blob = await this.#read(ref, sources);
      if (blob) this.#folder.write(ref, blob);
    }
  }

  /** The first line states the length, so this begins again if a blob proves to be nowhere. */
  async #writeWhole(rows: Row[], old: FileStart | undefined, partsOf: PartsOf): Promise<boolean> {
    const [refs, sources, known] = [this.#wanted(rows), this.#sources(), this.#nowhere.size];
    const size = refs.reduce((sum, ref) => sum + HEAD_BYTES + ref.size + BLOB_EXTRA, 0);
    const { path, discard } = writeDraft(this.#file, partsOf(size));
    try {
      for (const ref of refs) {
        const blob = await this.#read(ref, sources);
        if (!blob || this.#nowhere.size > known) continue;
        const head = Buffer.concat([Buffer.from(ref.blob, 'hex'), uint32(blob.length)]);
        for (const part of [head, blob]) touching('write', this.#file, () => appendFileSync(path, part));
      }
      if (this.#nowhere.size === known) {
        syncFile(path);
        return touching('write', this.#file, () => {
          const isPublished = publishIfUnchanged(this.#file, old, path);
          syncFolder(dirname(this.#file));
          return isPublished;
        });
      }
    } finally {
      discard();
    }
    return this.#writeWhole(rows, old, partsOf);
  }

  /** Once the backup is written: warns of what it lacks, and deletes from the folder what no backup beside it names. */
  async #finish(rows: Row[]): Promise<void> {
    const profile = this.#profile;
    if (this.#nowhere.size > 0) {
      const accounts = rows.map(({ account }) => account);
      const names = await nameFiles(profile, accounts, [...this.#nowhere.values()]);
      profile.warn(`The server has lost the content of ${names}, so ${this.#file} lacks it. Keep any older backup.`);
    }
    const named = blobsInRows(rows);
    const lost = blobsOf((await profile.copy.guard.read()).losses.map(({ account }) => account));
    let unused = this.#held.filter((blob) => !named.has(blob) && !lost.has(blob));
    for (const kept of unused.length > 0 ? [this.#file, ...keptBeside(this.#file)] : []) {
      const held = tryOpen(kept, await locksOf(profile));
      const needed = held && blobsInRows(held.rows);
      // A backup that cannot be opened may need any.
      unused = needed ? unused.filter((blob) => !needed.has(blob)) : [];
    }
    for (const blob of unused) removeFile(join(this.#folder.path, blob));
  }

  #wanted(rows: Row[]): BlobRef[] {
    return [...blobsInRows(rows).values()].filter(({ blob }) => !this.#nowhere.has(blob));
  }

  #sources(): BlobSource[] {
    return [...placesOf(this.#file), ...usualSources(this.#profile), ...placesHere(this.#profile.pin.id)];
  }

  async #read(ref: BlobRef, sources: BlobSource[]): Promise<Buffer | undefined> {
    const blob = await this.#reader.read(ref, sources);
    if (!blob) this.#nowhere.set(ref.blob, ref);
    return blob;
  }
}

/** The blobs at the end of a backup. Of one that was cut short, those before the cut still count. */
function endOf(file: string): BlobSource {
  let offsets: Map<string, number> | undefined;
  const offsetOf = (blob: string): number | undefined => {
    offsets ??= unlessDiskFails(() => indexOf(file)) ?? new Map();
    return offsets.get(blob);
  };
  return {
    fill({ blob }, into) {
      const offset = offsetOf(blob);
      return offset !== undefined && unlessDiskFails(() => readPart(file, offset, into))?.length === into.length;
    },
  };
}

function indexOf(file: string): Map<string, number> {
  const [offsets, head] = [new Map<string, number>(), Buffer.alloc(HEAD_BYTES)];
  for (let at = blobsStart(file); at !== undefined && readPart(file, at, head)?.length === HEAD_BYTES; ) {
    const length = head.readUInt32BE(32);
    if (length < BLOB_EXTRA) break;
    offsets.set(head.toString('hex', 0, 32), at + HEAD_BYTES);
    at += HEAD_BYTES + length;
  }
  return offsets;
}
