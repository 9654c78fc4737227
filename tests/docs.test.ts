import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMANDS } from '../cli/command-table.ts';
import { FLAGS } from '../cli/terminal/flags.ts';
import { ERROR_CODES } from '../core/errors.ts';
import { NATIVE_OPERATIONS } from '../core/protocols/native.ts';
import { SERVER_OPERATIONS } from '../core/protocols/server.ts';
import { fromPhrase } from '../core/trusted/recovery-phrase.ts';
import { startX11 } from './support/displays.ts';
import { makeUser, PGEN, ROOT, run } from './support/home.ts';
import { blocks, followTranscript, read } from './support/manual.ts';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

test('the commands of the everyday and recovery pages run as written', async () => {
  const home = await makeUser([], { env: await startX11() });
  for (const folder of ['bin', '.ssh']) mkdirSync(join(home.dir, folder));
  symlinkSync(PGEN, join(home.dir, 'bin/pgen'));
  const script = ['docs/usage.md', 'docs/recovery.md'].flatMap((page) => blocks(page, 'sh')).join('');
  const options = { cwd: home.dir, env: { ...home.env, PATH: `${home.dir}/bin:${home.env.PATH}` } };
  await followTranscript('docs/usage.md', [], options);
  const { code, stderr } = await run('sh', ['-exc', script], options);
  expect(code, stderr).toBe(0);
  expect(await home.json('list', '--profile', 'team')).toHaveLength(1);
});

test("the algorithm page's program recomputes passwords with no PGen code", async () => {
  const user = await makeUser();
  const passwords = [
    await user.pgen('a', '--quick', '-u', 'zoë'),
    await user.pgen('b', '--quick', '--pin', '--length', '12', '--max-run', '1'),
  ];
  const args = [join(user.localData, 'profiles', user.profileId), fromPhrase(user.recoveryPhrase).toString('hex')];
  const { stdout } = await run('python3', ['-c', blocks('docs/algorithm.md', 'python')[0], ...args]);
  expect(stdout).toBe(`a password ${passwords[0]}\nb password ${passwords[1]}\n`);
});

test('every command, flag, operation and error code is in the manual', () => {
  const missing = (names, text) => names.filter((name) => !new RegExp(`\`${name}[\` =]`).test(text));
  const commands = [...COMMANDS.map(({ name }) => name), ...Object.keys(FLAGS).map((flag) => `--${flag}`)];
  expect(missing(commands, read('docs/commands.md') + read('docs/import-export.md'))).toEqual([]);
  expect(
    missing(
      [...ERROR_CODES, ...Object.keys({ ...SERVER_OPERATIONS, ...NATIVE_OPERATIONS })],
      read('docs/protocols.md'),
    ),
  ).toEqual([]);
});

test('every link between pages leads somewhere', () => {
  const anchors = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https:)([^#)]*)#?([^)]*)\)/g)].map(([, file, anchor]) => [
      file ? join(dirname(page), file) : page,
      anchor,
    ]),
  );
  expect(
    links.filter(([file, anchor]) => !existsSync(join(ROOT, file)) || (anchor && !anchors(file).includes(anchor))),
  ).toEqual([]);
});
