// What the server has lost since a backup. The user hears of it until it is back, or given up.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeMissing, markOf, missingFrom, versionsIn } from '../../core/accounts/missing.ts';
import { counted, shellWord } from '../../core/text.ts';
import { readIfPresent } from '../../io/files.ts';
import { profileFlag } from '../config.ts';
import { givenUpMarks, giveUpMarks } from '../profiles/given-up.ts';
import { listMembers } from '../profiles/members.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { locksOf, tryOpen, unlessUnreadable } from './kept-files.ts';
import { changeBackupState, type Loss, readBackupState } from './state.ts';

/** A warning for each loss that still stands, with what to do. It forgets the others. */
export async function describeLosses(profile: Profile): Promise<string[]> {
  const { id, name } = profile.pin;
  const { losses } = readBackupState(id);
  if (losses.length === 0) return [];
  const accounts = await profile.list();
  const settled = new Set([...versionsIn(accounts).map(markOf), ...givenUpMarks(id)]);
  const members = new Set((await listMembers(profile)).map(({ fingerprint }) => fingerprint));
  const locks = await locksOf(profile);
  const flag = profileFlag(id);
  const warnings: string[] = [];
  const standing = new Set<string>();
  const told = new Set<string>();
  const isNews = (each: string): boolean => !told.has(each) && told.add(each).size > 0;
  for (const loss of losses.filter(({ file }) => existsSync(file) || !existsSync(dirname(file)))) {
    const marks = loss.marks.filter((mark) => !settled.has(mark));
    const keys = loss.keys.filter((key) => members.has(key));
    if (marks.length + keys.length > 0) standing.add(loss.file);
    if (marks.filter(isNews).length > 0) {
      const bytes = unlessUnreadable(() => readIfPresent(loss.file));
      const held = bytes && tryOpen(bytes, id, locks);
      const wanted = new Set(marks);
      const lost = missingFrom(accounts, held?.accounts ?? []).filter((each) => wanted.has(markOf(each)));
      warnings.push(
        `The server lacks ${lost.length > 0 ? describeMissing(lost) : counted(marks.length, 'version')} that the backup of "${name}" had. ` +
          `It was rolled back, or another device made a purge. The old backup is kept as ${loss.file}.\n` +
          `  To put it back: pgen restore ${shellWord(loss.file)} --missing\n` +
          `  If it is meant to be gone: pgen backup --accept-loss${flag}`,
      );
    }
    for (const key of keys.filter(isNews)) {
      warnings.push(
        `The key ${key} had been removed from "${name}", and is a member again: the server was rolled back.\n` +
          `  To shut it out: pgen keys remove ${key}${flag}\n` +
          `  If it is meant to be there: pgen backup --accept-loss${flag}`,
      );
    }
  }
  const isOver = ({ file }: Loss): boolean => !standing.has(file) && losses.some((loss) => loss.file === file);
  changeBackupState(id, (state) => ({ losses: state.losses.filter((loss) => !isOver(loss)) }));
  return warnings;
}

/** Ends the warnings. The kept files stay, and a version that has been put back is not given up. */
export async function acceptLosses(profile: Profile): Promise<void> {
  const { id } = profile.pin;
  const marks = readBackupState(id).losses.flatMap((loss) => loss.marks);
  const present = new Set(versionsIn(await profile.list()).map(markOf));
  giveUpMarks(
    id,
    marks.filter((mark) => !present.has(mark)),
  );
  changeBackupState(id, () => ({ losses: [] }));
}
