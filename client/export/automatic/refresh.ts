// Keeping a KDBX file current. It asks nothing, and never replaces a save of another program that has not been imported.
import { hasCode, PgenError } from '../../../core/errors.ts';
import type { ProfileInfo } from '../../../core/protocols/server.ts';
import { shellWord } from '../../../core/text.ts';
import type { Keyring } from '../../../core/trusted/keyring.ts';
import { fileBehind, readIfPresent } from '../../../io/files.ts';
import { replaceIfUnchanged, startOf } from '../../../io/shared-file.ts';
import { type Pin, profileFlag } from '../../config.ts';
import type { ProfileWithCopy } from '../../copy/profile-with-copy.ts';
import { type ExportState, knownSave, readState, saveOf, writeState } from './state.ts';

const ATTEMPTS = 20;
/** Processes that refresh at the same time each note a save, and any of those may be the one that is written. */
const SAVES_KEPT = 8;

/** Why this device may keep no such file. It takes the same permission as an offline copy. */
export function obstacle({ id, name, kind }: Pin, { mayCopy, role }: ProfileInfo): PgenError | undefined {
  if (kind === 'plain') {
    return new PgenError(
      'plain-profile',
      "A plain profile has no key with which to encrypt the file's password. Export without --auto, or use a sealed profile.",
    );
  }
  // The first release's server has no such permission to give.
  if (mayCopy ?? role === 'owner') return undefined;
  return new PgenError(
    'forbidden',
    `An automatic export takes the same permission as an offline copy. An owner of "${name}" gives it with "pgen offline allow${profileFlag(id)}".`,
  );
}

export function savedElsewhere(profileId: string, file: string): PgenError {
  return new PgenError(
    'conflict',
    `Another program has saved ${file}, so PGen does not overwrite it. To bring in its changes, run "pgen import ${shellWord(file)} --update${profileFlag(profileId)}".`,
  );
}

/** The command that sets the export up anew. */
export function setUpCommand(profileId: string, { file, boxed }: ExportState): string {
  const tags = boxed.tags.map((tag) => ` --tag ${shellWord(tag)}`).join('');
  return `pgen export --format kdbx --output ${shellWord(file)} --auto${tags}${profileFlag(profileId)}`;
}

/** `given` takes the place of the saved state. Gives the number of accounts in the file. */
export async function refreshExport(profile: ProfileWithCopy, file: string, given?: ExportState): Promise<number> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    // The file is read first, so the state has every save of PGen's that can have been read.
    const bytes = readIfPresent(file);
    const keyring = await profile.keyring();
    const state = given ?? readState(keyring, file);
    if (!state) return 0;
    if (state.generation < keyring.generation) {
      renewBox(profile, keyring, state);
      continue;
    }
    const present = bytes && knownSave(state, bytes);
    const refusal = obstacle(profile.pin, profile.seen ?? (await profile.info()));
    if (refusal) throw refusal;
    if (bytes && !present) throw savedElsewhere(profile.pin.id, file);

    const { contentsOf } = await import('./contents.ts');
    const isLast = present?.state !== undefined && present === state.saves.at(-1);
    const contents = await contentsOf(profile, state, isLast);
    // After a renewal in between, nothing may be boxed under the old key.
    if ((await profile.keyring()).generation !== keyring.generation) continue;
    const made = contents.bytes ?? bytes ?? Buffer.alloc(0);
    const save = { ...saveOf(made), state: contents.state };
    const earlier = state.saves.filter((each) => each !== present).slice(2 - SAVES_KEPT);
    const saves = [...earlier, ...(present && contents.bytes ? [present] : []), save];
    if (!writeState(keyring, { ...state, saves, boxed: contents.boxed })) continue;
    for (const warning of contents.warnings) profile.warn(warning);
    if (!contents.bytes || replaceIfUnchanged(fileBehind(file), bytes && startOf(bytes), [made]))
      return Object.keys(contents.boxed.accounts).length;
    given = undefined;
  }
  throw new PgenError('conflict', `Another program keeps changing ${file}. Try again.`);
}

/** The state, unless it is missing or damaged. */
export function readStateIfSound(keyring: Keyring, file: string): ExportState | undefined {
  try {
    return readState(keyring, file);
  } catch (error) {
    if (hasCode(error, 'damaged')) return undefined;
    throw error;
  }
}

/** Whoever has a replaced profile key may have read the file's password, and must not get newer secrets with it. */
function renewBox(profile: ProfileWithCopy, keyring: Keyring, state: ExportState): void {
  if (!writeState(keyring, state)) return;
  profile.warn(
    `The keys of "${profile.pin.name}" were renewed, but ${state.file} keeps its password, and goes on getting new secrets. ` +
      "Whoever had the old keys and this device's files may know that password. " +
      `If anyone could have, choose a new one: ${setUpCommand(profile.pin.id, state)}`,
  );
}
