import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SHARED, tempDir } from '../../support/home.ts';
import { keepassxc } from './keepass/vaults.ts';
import { essentials, fileOf, makeMover, read, TRICKY, TRICKY_FILE } from './support.ts';

const EXPORTS = join(SHARED, 'exports');
const VAULTS = join(SHARED, 'vaults');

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

describe('the sample vaults of pass-import and KeePassXC', () => {
  const open = (name, options) => read(readFileSync(join(VAULTS, name)), options);

  test.for([
    ['keepass.kdbx', 'KeePass KDBX'],
    ['keepass.xml', 'KeePass XML'],
    ['enpass.json', 'Enpass JSON'],
    ['dashlane.json', 'Dashlane JSON'],
    ['dashlane.csv', 'Dashlane CSV'],
    ['enpass.csv', 'Enpass CSV'],
    ['keeper.csv', 'Keeper CSV'],
    ['roboform.csv', 'RoboForm CSV'],
    ['synology.csv', 'Synology CSV'],
  ])('%s gives its expected reading', async ([name, format], { skip }) => {
    skip(!existsSync(VAULTS), '../shared/vaults is absent');
    const reading = await open(`pass-import/${name}`, { password: 'correct horse battery staple' });
    const hasFolders = !/dashlane|synology|enpass.csv/.test(name);
    const expected = expectedEntries()
      .filter(({ login, comments }) => login || comments)
      .map(({ title, login = '', password = '', comments = '', group }) => [
        title.replace('https://', ''),
        login,
        password,
        comments,
        hasFolders ? group : '',
      ]);
    const found = reading.accounts
      .filter(({ folder, username, notes }) => folder !== 'TOTP' && (username || notes))
      .map(({ service, title = service, username, password, notes, folder = '' }) => [
        title.replace('https://', ''),
        username,
        password,
        notes,
        folder,
      ]);
    expect(reading).toMatchObject({ format, refused: [] });
    expect(found.sort()).toEqual(expected.sort());
  });

  test.for([
    ['Format400.kdbx', 't', ['Format400']],
    ['NewDatabase.kdbx', 'a', ['Password', 'SecurePassword']],
    ['bitwarden_encrypted_export.json', 'a', ['TYsbQUyeD3qrav']],
    ['bitwarden_encrypted_argon2id_export.json', 'a', ['TYsbQUyeD3qrav']],
    ['1PasswordExport.1pux', '', ['password', 'uuid005password', '12345678', 'password']],
    ['FileKeyBinary.kdbx', '', [], 'FileKeyBinary.key'],
    ['FileKeyHex.kdbx', '', [], 'FileKeyHex.key'],
    ['FileKeyXmlV2.kdbx', '', [], 'FileKeyXmlV2.keyx'],
  ])('%s opens', async ([name, password, passwords, key], { skip }) => {
    skip(!existsSync(VAULTS), '../shared/vaults is absent');
    const { accounts } = await open(`keepassxc/${name}`, { password, keyFile: key && join(VAULTS, 'keepassxc', key) });
    expect(accounts.flatMap((account) => account.password || [])).toEqual(passwords);
  });
});

test('the tricky sample imports to its expected reading', async () => {
  const user = await makeMover();
  await user.pgen('import', TRICKY_FILE, '--yes');
  expect(essentials(await user.export())).toEqual(essentials(TRICKY));
  expect(await user.pgen('space.example')).toBe(' spaces at both ends ');
});

test("KeePassXC's own export imports, without its recycle bin", async () => {
  const [database, key] = [join(tempDir(), 'vault.kdbx'), fileOf('a key file')];
  const open = ['--quiet', '--no-password', '--key-file', key, database];
  const password = ' "ü\\, = ';
  keepassxc(['db-create', '--quiet', '--decryption-time', '100', '--set-key-file', key, database]);
  const login = ['-u', 'zoë', '--url', 'https://www.shop.example/login', '-p'];
  keepassxc(['add', ...open, 'Old', ...login], 'deleted\n');
  keepassxc(['add', ...open, 'Shop', ...login, '--notes', 'one\ntwo'], `${password}\n`);
  keepassxc(['rm', ...open, 'Old']);
  const user = await makeMover();
  expect(await user.import(keepassxc(['export', '--format', 'csv', ...open]))).toMatchObject({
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
});
