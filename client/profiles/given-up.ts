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

export function setGivenUp(profileId: string, versions: Held[], givenUp: boolean): void {
  const marks = givenUpMarks(profileId);
  const { size } = marks;
  for (const each of versions) marks[givenUp ? 'add' : 'delete'](markOf(each));
  if (marks.size === size) return;
  makeFolder(dirname(pathOf(profileId)));
  replaceFile(pathOf(profileId), [...marks].map((mark) => `${mark}\n`).join(''));
}

function pathOf(profileId: string): string {
  return dataPath('given-up', profileId);
}
