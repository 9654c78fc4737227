// Reads the manual's pages, and follows them as a reader would.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect } from 'vitest';
import { PGEN, PGEN_SERVER, ROOT } from './home.ts';
import { onTerminal, quote } from './terminal.ts';

export const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** The text of each of a page's code blocks in `language`. */
export const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);

/** What differs from reader to reader. */
const VARYING = {
  key: /SHA256:[\w+/]{43}/g,
  id: /\b[0-9a-f]{32}\b/g,
  time: /\d{4}-\d\d-\d\dT[\d:.]+Z/g,
  password: /^[\w!#$@]{16}$/gm,
};

/** Names each varying value by its kind and order, so that what is the same twice on the page must be so on the screen. */
function general(text) {
  let result = text.replace(/ +$/gm, '').replace(/^(?: +\d+\. [a-z]+){4}$/gm, '<four words>');
  for (const [kind, pattern] of Object.entries(VARYING)) {
    const values = [...new Set(result.match(pattern))];
    result = result.replace(pattern, (value) => `<${kind} ${values.indexOf(value) + 1}>`);
  }
  return result;
}

/** Expects a screen to show what a transcript does, in which a line of `…` stands for any lines. */
export function expectShown(screen, transcript, home) {
  const shown = general(stripVTControlCharacters(screen).replaceAll(home, '/home/you'));
  const parts = general(transcript).split(/^…\n/m);
  const pattern = parts.map((part) => part.replace(/[^\w\s]/g, '\\$&')).join('(?:.*\\n)*?');
  // Comparing the texts gives a difference that can be read.
  if (!new RegExp(`^${pattern}$`).test(shown)) expect(shown).toBe(general(transcript));
}

/**
 * Types the `$` lines of a transcript into one shell on a terminal, and expects the rest to be shown. `dialogue` and
 * `options` are those of `onTerminal`. Gives the screen.
 */
export async function followTranscript(transcript, dialogue, options) {
  const script = [...transcript.matchAll(/^\$ (.*)/gm)].map(
    ([line, command]) => `printf '%s\\n' ${quote(line)}; ${command}`,
  );
  const { code, screen } = await onTerminal(['set -e', ...script].join('\n'), dialogue, options);
  expectShown(screen, transcript, options.env.HOME);
  expect(code, screen).toBe(0);
  return screen;
}

/** The options that run a shell in `home`, with both programs on its PATH. */
export function shellOf(home) {
  for (const folder of ['bin', '.ssh', 'Sync']) mkdirSync(join(home.dir, folder));
  symlinkSync(PGEN, join(home.dir, 'bin/pgen'));
  symlinkSync(PGEN_SERVER, join(home.dir, 'bin/pgen-server'));
  return { cwd: home.dir, env: { ...home.env, PATH: `${home.dir}/bin:${home.env.PATH}` } };
}
