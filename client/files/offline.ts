// The blobs of a device that works offline. They are fetched after a command has given its answer.
import { join } from 'node:path';
import { hasCode, isOutage, toPgenError } from '../../core/errors.ts';
import { blobsOf, totalSize } from '../../core/files/blobs.ts';
import { formatSize } from '../../core/files/sizes.ts';
import { counted } from '../../core/text.ts';
import { makeFolder, readIfPresent, removeFile, replaceFile } from '../../io/files.ts';
import type { Row } from '../copy/copy.ts';
import type { CopyKeeper } from '../copy/keeper.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { BlobReader, blobsInRows, offlineBlobs, serverBlobs } from './blobs.ts';

/** The user is not told of a fetch smaller than this. */
const NOTED_BYTES = 8 * 2 ** 20;
/** A long-lived process must be free for its next request, so it fetches files a little at a time. */
const HOST_FETCH_MS = 500;

/**
 * Gives the offline copy the blobs that it names, and deletes those that were purged. What the server has lost stays.
 * Unless it is for a command, it leaves what takes long for the next time. A fault is only a warning.
 */
export async function refreshOfflineBlobs(profile: Profile, keeper: CopyKeeper, isCommand = true): Promise<void> {
  if (!keeper.worksOffline) return;
  await refresh(profile, keeper, isCommand ? Infinity : HOST_FETCH_MS).catch((error) => {
    if (isOutage(error) || hasCode(error, 'cancelled')) return;
    profile.warn(`The offline copy of "${profile.pin.name}" lacks some files. ${toPgenError(error).message}`);
  });
}

/** A sentence about the files that the offline copy with these rows lacks, if it lacks any. */
export function describeUnfetched(profileId: string, rows: Row[]): string {
  const { length } = [...blobsInRows(rows).values()].filter((ref) => !offlineBlobs(profileId).has(ref));
  return length > 0 ? ` It lacks ${counted(length, 'file')}, which the next use of the server fetches.` : '';
}

async function refresh(profile: Profile, keeper: CopyKeeper, mostMs: number): Promise<void> {
  const { link, pin } = profile;
  const folder = offlineBlobs(pin.id);
  const completePath = join(folder.path, 'complete');
  const lost = blobsOf((await keeper.guard.read()).losses.map(({ account }) => account));
  // The count shows a blob that has gone from the folder, though the profile has not changed.
  const stateOf = (digest: string | undefined): string => [digest, folder.hashes().length, ...lost.keys()].join('\n');
  if (readIfPresent(completePath)?.toString() === stateOf(profile.seen?.digest)) return;

  // The folder is listed before the copy is read, so that a blob that another process has just saved is not deleted.
  const held = folder.hashes();
  const copy = await keeper.asItIs();
  if (!copy || keeper.offline.unsaved || keeper.guard.file.unsaved) return;
  const named = blobsInRows(copy.rows);
  for (const blob of held) if (!named.has(blob) && !lost.has(blob)) removeFile(join(folder.path, blob));

  const wanted = profile.seen?.mayCopy ? [...named.values()].filter((ref) => !folder.has(ref)) : [];
  if (totalSize(wanted) > NOTED_BYTES && mostMs === Infinity) {
    const text = `Fetching ${counted(wanted.length, 'file')} (${formatSize(totalSize(wanted))}) for the offline copy.`;
    profile.notify({ isWarning: false, text });
  }
  const [reader, deadline] = [new BlobReader(), Date.now() + mostMs];
  let lacking = 0;
  for (const ref of wanted.sort((a, b) => a.size - b.size)) {
    if (Date.now() > deadline) return;
    const fetching = reader.read(ref, [serverBlobs(profile)]);
    if (await link.isSilentOn(fetching)) return link.close();
    const blob = await fetching;
    if (!keeper.worksOffline) return;
    if (blob) folder.write(ref, blob);
    else lacking++;
  }
  if (lacking > 0) {
    return profile.warn(
      `The server lacks the content of ${counted(lacking, 'file')} of "${pin.name}", so the offline copy does too. "pgen verify" names them.`,
    );
  }
  if (!profile.seen?.mayCopy) return;
  makeFolder(folder.path);
  replaceFile(completePath, stateOf(copy.state.digest));
}
