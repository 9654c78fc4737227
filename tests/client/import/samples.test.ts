import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SHARED, tempDir } from '../../support/home.ts';
import { essentials, fileOf, makeMover, TRICKY, TRICKY_FILE } from './support.ts';

const EXPORTS = join(SHARED, 'exports');

function expectedEntries() {
  const yaml = readFileSync(join(EXPORTS, 'expected.yml'), 'utf8');
  const textOf = (value, block) =>
    value === '|-' ? block.replaceAll('\n    ', '\n').slice(1) : value.startsWith('"') ? JSON.parse(value) : value;
  return yaml
    .split(/^- /m)
    .slice(1)
    .map((entry) => [...entry.matchAll(/(\w+): (.*)((?:\n {4}.*)*)/g)])
    .map((lines) => Object.fromEntries(lines.map(([, key, value, block]) => [key, textOf(value, block)])));
}

describe('the sample exports of pass-import', () => {
  test.for([
    ['1password8.csv', '1Password CSV'],
    ['bitwarden.csv', 'Bitwarden CSV'],
    ['bitwarden.json', 'Bitwarden JSON'],
    ['chrome.csv', 'Chrome CSV'],
    ['firefox.csv', 'Firefox CSV'],
    ['keepassx2.csv', 'KeePassXC CSV'],
    ['lastpass.csv', 'LastPass CSV'],
  ])('%s imports to its expected reading', async ([name, format], { skip }) => {
    skip(!existsSync(EXPORTS), '../shared/exports is absent');
    const firefox = name === 'firefox.csv';
    const expected = expectedEntries()
      .map(({ title, url, login = '', password = '', comments = '' }) => ({
        service: ((!firefox && url) || title).replace(/^https:\/\/(www\.)?([^/]+).*/, '$2'),
        username: login,
        password,
        notes: firefox ? '' : comments,
      }))
      .filter(({ username, notes }) => username || notes)
      // Two entries have this URL and username. They are one account, with the password that one of them has.
      .filter(({ service, password }) => service !== 'nhysdo.wg' || password);
    const user = await makeMover();
    const summary = await user.json('import', join(EXPORTS, name), '--yes');
    expect(summary).toMatchObject({ format, added: 12, conflicts: [], refused: [], warnings: [] });
    expect(summary.skipped).toContainEqual(expect.objectContaining({ service: 'empty entry' }));
    expect(essentials(await user.export())).toEqual(essentials(expected));
    expect(await user.json('import', join(EXPORTS, name))).toMatchObject({ added: 0, extended: 0, conflicts: [] });
  });
});

test('the tricky sample imports to its expected reading', async () => {
  const user = await makeMover();
  await user.pgen('import', TRICKY_FILE, '--yes');
  expect(essentials(await user.export())).toEqual(essentials(TRICKY));
  expect(await user.pgen('space.example')).toBe(' spaces at both ends ');
});

test("KeePassXC's own export imports, without its recycle bin, and its database is explained", async () => {
  const cli = (args, input) =>
    execFileSync('keepassxc-cli', args, {
      input,
      stdio: 'pipe',
      env: { PATH: process.env.PATH, HOME: tempDir(), LANG: 'C.UTF-8', QT_QPA_PLATFORM: 'offscreen' },
    });
  const [database, key] = [join(tempDir(), 'vault.kdbx'), fileOf('a key file')];
  const open = ['--quiet', '--no-password', '--key-file', key, database];
  const password = ' "ü\\, = ';
  cli(['db-create', '--quiet', '--decryption-time', '100', '--set-key-file', key, database]);
  const login = ['-u', 'zoë', '--url', 'https://www.shop.example/login', '-p'];
  cli(['add', ...open, 'Old', ...login], 'deleted\n');
  cli(['add', ...open, 'Shop', ...login, '--notes', 'one\ntwo'], `${password}\n`);
  cli(['rm', ...open, 'Old']);
  const user = await makeMover();
  expect(await user.import(cli(['export', '--format', 'csv', ...open]))).toMatchObject({
    format: 'KeePassXC CSV',
    skipped: [{ reason: 'It is in the recycle bin.' }],
  });
  expect(await user.export()).toEqual([
    {
      service: 'shop.example',
      username: 'zoë',
      password,
      notes: 'one\ntwo',
      sites: ['shop.example'],
      title: 'Shop',
      urls: ['https://www.shop.example/login'],
    },
  ]);
  await expect(user.pgen('import', database)).rejects.toThrow(/KeePass database.*export it as CSV/);
});
