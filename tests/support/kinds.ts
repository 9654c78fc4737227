// Sorts the test files by what they need. It reads each file and the helpers that it imports, so there is no list to keep.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const ROOT = resolve(import.meta.dirname, '../..');
const read = (file: string): string => readFileSync(join(ROOT, file), 'utf8');

/** A browser, a screen, an SSH server, a terminal, or the released build. */
const HEAVY_HELPER = /^tests\/support\/(browser|displays|server|sshd|terminal|released)\.ts$/;
/** Programs that a machine with only Node and OpenSSH's client lacks, and npm, which needs a network. */
const OTHER_PROGRAM = /'puppeteer-core'|\(\s*'(gpg|gpg-agent|keepassxc-cli|pass|npm|python3|zsh|fish|wine)',/;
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
  return (
    !isLong(file) && withHelpers(file).every((each) => !HEAVY_HELPER.test(each) && !OTHER_PROGRAM.test(read(each)))
  );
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
