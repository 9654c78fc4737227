// Starting an automatic export, and going on with it after an import.
import { readIfPresent } from '../../../io/files.ts';
import { keepBeside } from '../../../io/shared-file.ts';
import type { ProfileWithCopy } from '../../copy/profile-with-copy.ts';
import { deriveKey, type FileKey } from '../kdbx/file.ts';
import { readStateIfSound, refreshExport, savedElsewhere } from './refresh.ts';
import {
  automaticExports,
  type ExportState,
  isSameFile,
  knownSave,
  readState,
  saveOf,
  stopFile,
  writeState,
} from './state.ts';

/** Fails if the file is an automatic export whose changes have not been imported. Says whether it is one at all. */
export function checkImported(profileIds: string[], file: string): boolean {
  const found = profileIds.flatMap((id) =>
    automaticExports(id).flatMap((line) => (line.file === file ? { id, line } : [])),
  );
  for (const { id, line } of found) {
    const bytes = readIfPresent(file);
    if (bytes && !knownSave(line, bytes)) throw savedElsewhere(id, file);
  }
  return found.length > 0;
}

/** Writes the file, and has it refreshed from now on. `replaced` is what the user has agreed to overwrite. */
export async function startExport(
  profile: ProfileWithCopy,
  file: string,
  settings: { password: string; key: FileKey; tags: string[] },
  replaced: Buffer | undefined,
): Promise<number> {
  const keyring = await profile.keyring();
  const old = readStateIfSound(keyring, file);
  if (!old) stopFile(file);
  const { accounts = {}, shares = {} } = old?.boxed ?? {};
  const state: ExportState = {
    format: 1,
    file,
    generation: keyring.generation,
    saves: replaced ? [saveOf(replaced)] : [],
    boxed: { ...settings, accounts, shares, salted: [] },
    read: old?.read,
  };
  return refreshExport(profile, file, state).catch((error) => {
    if (!old) stopFile(file);
    throw error;
  });
}

/** An automatic export as it was when its import began. */
export interface Imported {
  state: ExportState;
  bytes: Buffer;
}

export async function automaticExportAt(profile: ProfileWithCopy, path: string): Promise<Imported | undefined> {
  const line = automaticExports(profile.pin.id).find(({ file }) => isSameFile(file, path));
  const state = line && readStateIfSound(await profile.keyring(), line.file);
  const bytes = state && readIfPresent(state.file);
  return bytes && { state, bytes };
}

/**
 * Lets the next refresh replace the save that has been imported. If the other program has changed the password, that is
 * the file's from now on. With `keep`, the save is first kept under a dated name, which this gives.
 */
export async function resumeExport(
  profile: ProfileWithCopy,
  { state: before, bytes }: Imported,
  { password, keep }: { password: string; keep: boolean },
): Promise<string | undefined> {
  if (knownSave(before, bytes)) return undefined;
  const { file, boxed } = before;
  const kept = keep ? keepBeside(file) : undefined;
  const settings = password === boxed.password ? {} : { password, key: await deriveKey(password) };
  const keyring = await profile.keyring();
  for (let state = readState(keyring, file); state; state = readState(keyring, file)) {
    // The warning about a renewal comes with the refresh that first boxes the state under the new key.
    if (state.generation < keyring.generation) await refreshExport(profile, file).catch(() => {});
    const saves = [...state.saves, saveOf(bytes)];
    if (writeState(keyring, { ...state, saves, boxed: { ...state.boxed, ...settings } })) break;
  }
  return kept;
}
