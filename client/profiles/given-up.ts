// The versions that this device has purged, or whose loss its user has accepted. Their absence is no cause for alarm.
import { dirname } from 'node:path';
import { type Held, markOf } from '../../core/accounts/missing.ts';
import { makeFolder, readIfPresent, replaceFile } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';

export function givenUpMarks(profileId: string): Set<string> {
  return new Set(readIfPresent(pathOf(profileId))?.toString().match(/\w+/g));
}

/** Those of `versions` that have not been given up. */
export function stillWanted<T extends Held>(profileId: string, versions: T[]): T[] {
  const marks = versions.length > 0 ? givenUpMarks(profileId) : undefined;
  return versions.filter((each) => !marks?.has(markOf(each)));
}

export function giveUpMarks(profileId: string, marks: string[]): void {
  const given = givenUpMarks(profileId);
  if (!marks.every((mark) => given.has(mark))) write(profileId, new Set([...given, ...marks]));
}

/** For versions that are wanted after all. */
export function takeBackMarks(profileId: string, marks: string[]): void {
  const given = givenUpMarks(profileId);
  if (marks.filter((mark) => given.delete(mark)).length > 0) write(profileId, given);
}

/** A version that has come back to the server is worth a warning if it goes again. */
export function wantAgain(profileId: string, arrived: () => Held[]): void {
  if (givenUpMarks(profileId).size > 0) takeBackMarks(profileId, arrived().map(markOf));
}

function write(profileId: string, marks: Set<string>): void {
  makeFolder(dirname(pathOf(profileId)));
  replaceFile(pathOf(profileId), [...marks].map((mark) => `${mark}\n`).join(''));
}

function pathOf(profileId: string): string {
  return dataPath('given-up', profileId);
}
