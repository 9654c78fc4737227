import { readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isPrintable } from '../../../core/text.ts';
import { serviceKey } from '../../../core/trusted/service-key.ts';
import { tempDir } from '../../support/home.ts';
import { essentials, fileOf, HEADER, makeMover, TRICKY, TRICKY_FILE } from '../import/support.ts';

test('it warns and asks first, and writes a private file that replaces another only when agreed', async () => {
  const user = await makeMover();
  await user.pgen('import', TRICKY_FILE, '--yes');
  const file = fileOf('precious');
  expect(await user.run(['export'])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/clear text/),
  });
  await expect(user.pgen('export', '--output', file)).rejects.toThrow(/will be overwritten.*--yes/s);
  expect(readFileSync(file, 'utf8')).toBe('precious');
  expect(await user.pgen('export', '--output', file, '--yes')).toBe('');
  expect(essentials(JSON.parse(readFileSync(file, 'utf8')))).toEqual(essentials(TRICKY));
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readdirSync(dirname(file))).toEqual(['export']);
  const link = join(tempDir(), 'link');
  symlinkSync(file, link);
  await expect(user.export('--output', link)).rejects.toThrow('a link');
  await expect(user.export('--output', '-')).rejects.toThrow('exited with 2');
  await expect(user.export('--format', 'xml')).rejects.toThrow('exited with 2');
});

test('it never overwrites a backup or the salt file, even with --yes', async () => {
  const user = await makeMover();
  const [backup, salt] = [join(tempDir(), 'pgen.backup'), fileOf('pepper')];
  await user.pgen('backup', backup);
  const before = readFileSync(backup);
  for (const format of ['json', 'csv', 'kdbx']) {
    await expect(user.export('--format', format, '--output', backup)).rejects.toThrow('is a PGen backup');
  }
  await expect(user.export('--salt-file', salt, '--output', salt)).rejects.toThrow('is your salt file');
  expect([readFileSync(backup), readFileSync(salt, 'utf8')]).toEqual([before, 'pepper']);
});

test('JSON holds whatever an account has, and survives a round trip whole', async () => {
  const [user, other] = await Promise.all([makeMover(), makeMover()]);
  const first = await user.pgen('My Bank', '-u', 'Me', '--site', 'bank.example', '--site', 'b.example', '--quick');
  const password = await user.pgen('rotate', 'my bank', '--yes');
  const pin = await user.pgen('my bank', '--field', 'pin', '--pin', '--quick');
  const shop = {
    service: 'shop.example',
    username: '',
    password: '',
    notes: 'now',
    sites: [],
    otp: 'JBSWY3DPEHPK3PXP',
    fields: JSON.parse('{"__proto__":"a","constructor":"b"}'),
    frames: ['https://pay.example'],
    earlier: { notes: ['long ago', 'before'] },
  };
  await user.import(JSON.stringify([shop, { service: 'removed', password: 'x' }]));
  await user.pgen('remove', 'removed', '--yes');
  const json = await user.pgen('export', '--yes');
  const sites = ['bank.example', 'b.example'];
  expect(JSON.parse(json)).toEqual([
    { service: 'my bank', username: 'Me', password, notes: '', sites, fields: { pin }, earlier: { password: [first] } },
    shop,
  ]);
  await other.import(json);
  expect(await other.pgen('export', '--yes')).toBe(json);
  expect(await other.pgen('my bank', '--previous')).toBe(first);
  expect(await user.import(json)).toMatchObject({ added: 0, present: 2 });
  const { stderr } = await user.run(['export', '--format', 'csv', '--yes']);
  expect(stderr).toMatch(/further fields.*my bank \(Me\), shop.example.*\n.*earlier versions.*\n.*pass over: shop/);
});

test("CSV has the browsers' columns and exact cells, and warns of formulas", async () => {
  const user = await makeMover();
  await user.pgen('import', TRICKY_FILE, '--yes');
  const { stdout, stderr } = await user.run(['export', '--format', 'csv', '--yes']);
  expect(stdout.startsWith(HEADER)).toBe(true);
  expect(parse(stdout).slice(1)).toEqual(
    essentials(TRICKY).map(([service, ...rest]) => [service, `https://www.${service}/login?next=%2F`, ...rest]),
  );
  expect(stderr).toMatch(/as a formula: formula.example \(c\)\.\n/);
});

test.for(['json', 'csv'])('arbitrary text makes the round trip through %s', async (format) => {
  const awkward = fc.constantFrom(...'",;\t\r\n\\= \0\ufeff\u2028\u0301é😀', '\r\n', '&amp;');
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: awkward }), fc.string());
  const name = text.filter(isPrintable).map((each) => each.normalize('NFC'));
  const account = fc.record({
    service: fc
      .oneof(
        name.filter((each) => each.trim()),
        fc.domain(),
      )
      .map(serviceKey),
    username: name,
    password: text.filter(Boolean),
    notes: text,
    sites: fc.array(fc.domain().map(serviceKey), { maxLength: 1 }),
  });
  const selector = ({ service, username }) => `${service}\n${username}`;
  const [accounts] = fc.sample(fc.uniqueArray(account, { selector, minLength: 500, maxLength: 500 }), {
    seed: 7,
    numRuns: 1,
  });
  const [user, other] = await Promise.all([makeMover(), makeMover()]);
  await user.import(JSON.stringify(accounts));
  await other.import((await user.run(['export', '--format', format, '--yes'])).stdout);
  const back = await other.export();
  expect(essentials(back)).toEqual(essentials(accounts));
  expect(back).toEqual(await user.export());
});

test('salted accounts stop an export by name, and --partial takes one salt at a time', async () => {
  const user = await makeMover();
  const [one, two] = [fileOf('one'), fileOf('two')];
  const a = await user.pgen('a.example', '--quick', '--salt-file', one);
  const b = await user.pgen('b.example', '--quick', '--salt-file', two);
  expect(await user.run(['export', '--yes', '--salt-file', one])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/opened:\n {2}b.example: password \(wrong-salt\)\n.*--partial/),
  });
  const partial = await user.run(['export', '--yes', '--salt-file', one, '--partial']);
  expect(JSON.parse(partial.stdout)).toMatchObject([{ password: a }]);
  expect(partial.stderr).toMatch(/partial. It lacks:\n {2}b.example/);
  expect(await user.export('--salt-file', two, '--partial')).toMatchObject([{ password: b }]);
});

test('an earlier password never stands in for a current one that stays closed', async () => {
  const user = await makeMover();
  await user.import(`${HEADER}a.example,,,old,note`);
  await user.pgen('edit', 'a.example', '--length', '20', '--salt-file', fileOf('salt'), '--yes');
  expect(await user.export('--partial')).toMatchObject([{ password: '', notes: 'note' }]);
});
