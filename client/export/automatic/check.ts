// What `pgen doctor` and a purge say of the automatic exports. Neither check changes a file.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { hasCode, PgenError, toPgenError } from '../../../core/errors.ts';
import { counted } from '../../../core/text.ts';
import { readIfPresent } from '../../../io/files.ts';
import { keptBeside } from '../../../io/shared-file.ts';
import { profileFlag } from '../../config.ts';
import type { ProfileWithCopy } from '../../copy/profile-with-copy.ts';
import type { Verdict } from '../../profiles/automatic-file.ts';
import { obstacle, savedElsewhere } from './refresh.ts';
import { automaticExports, isFresh, knownSave, type Line, readState } from './state.ts';

export async function checkExports(profile: ProfileWithCopy): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  const fail = (error: unknown): void => void verdicts.push({ isSound: false, detail: toPgenError(error).message });
  for (const line of automaticExports(profile.pin.id, fail)) {
    await checkFile(profile, line).then((details) => {
      for (const detail of details) verdicts.push({ isSound: true, detail });
    }, fail);
  }
  return verdicts;
}

/** The files that may still hold what has just been purged: those that were not refreshed, and those kept beside. */
export function exportsBehind({ pin, seen }: ProfileWithCopy): string[] {
  return automaticExports(pin.id).flatMap((line) => {
    const { file } = line;
    try {
      // A folder that is missing may be on a disk that is not plugged in.
      const isGone = !existsSync(file) && existsSync(dirname(file));
      return [...(isGone || (seen && isFresh(line, seen)) ? [] : [file]), ...keptBeside(file)];
    } catch (error) {
      if (hasCode(error, 'storage')) return file;
      throw error;
    }
  });
}

async function checkFile(profile: ProfileWithCopy, line: Line): Promise<string[]> {
  const [{ file }, { pin }] = [line, profile];
  const info = profile.seen ?? (await profile.info());
  const refusal = obstacle(pin, info);
  if (refusal) throw new PgenError(refusal.code, `${file} is no longer refreshed. ${refusal.message}`);
  const accounts = Object.keys(readState(await profile.keyring(), file)?.boxed.accounts ?? {});
  const bytes = readIfPresent(file);
  if (bytes && !knownSave(line, bytes)) throw savedElsewhere(pin.id, file);
  if (!isFresh(line, info)) {
    const fact = bytes ? 'is stale: the profile has changed since' : 'is missing';
    throw new PgenError(
      'conflict',
      `${file} ${fact}. "pgen list${profileFlag(pin.id)}" refreshes it, or says why not.`,
    );
  }
  const kept = keptBeside(file).join(', ');
  return [
    `${file} is up to date, with ${counted(accounts.length, 'account')}, and refreshed automatically`,
    ...(kept
      ? [`These were kept, since an import left something in them. Delete them once you miss nothing: ${kept}`]
      : []),
  ];
}
