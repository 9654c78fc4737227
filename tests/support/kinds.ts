// Sorts the test files by what they need. It reads each file and the helpers that it imports, so there is no list to keep.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const ROOT = resolve(import.meta.dirname, '../..');
const read = (file: string): string => readFileSync(join(ROOT, file), 'utf8');

/** A browser, a screen, an SSH server, a terminal, or the released build. */
const HEAVY_HELPER = /^tests\/support\/(browser|displays|server|sshd|terminal|released)\.ts$/;
/** What makes a test take a second or more, where one that stays in its process takes a millisecond. */
const STARTS_PROGRAMS = /\bmake(User|Home|Mover|Gpg)\b|\b(run|pgen)\(|'node:child_process'/;
/** Of the tests that start programs, these alone are quick. So a new feature's tests add little to the quick run. */
const EVERYDAY = /^tests\/(core|cli\/accounts)\//;
const OWN_TIME_LIMIT = /\btimeout: \d{3}_000\b/;

export const TEST_FILES = readdirSync(join(ROOT, 'tests'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `tests/${name}`);

/** Whether one of its tests asks for minutes. Such files start first, so that none is left running alone at the end. */
export function isLong(file: string): boolean {
  return OWN_TIME_LIMIT.test(read(file));
}

/** Whether `npm run test:quick` runs it. */
export function isQuick(file: string): boolean {
  const isHeavy = (each: string): boolean => HEAVY_HELPER.test(each) || read(each).includes("from 'puppeteer-core'");
  if (isLong(file) || withHelpers(file).some(isHeavy)) return false;
  return EVERYDAY.test(file) || !STARTS_PROGRAMS.test(read(file));
}

function withHelpers(file: string): string[] {
  const files = new Set([file]);
  for (const each of files) {
    for (const [, path = ''] of read(each).matchAll(/^(?:import |export |\} ).*from '(\.[^']+\.ts)';$/gm)) {
      const imported = join(dirname(each), path);
      if (imported.startsWith('tests/')) files.add(imported);
    }
  }
  return [...files];
}
