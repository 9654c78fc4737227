import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { storedIn } from '../../../support/database.ts';
import { failure } from '../../../support/furnish.ts';
import { filesIn, makeHome, makeKey, makeUser, ROOT, tempDir } from '../../../support/home.ts';
import { snapshot } from '../../../support/snapshot.ts';

const keptBy = (user, name = 'file') =>
  readdirSync(user.dir).flatMap((each) => (each.startsWith(`${name}.2`) ? join(user.dir, each) : []));
const doctorOn = async (user) => (await user.json('doctor')).find(({ check }) => check === 'backup');
/** Runs pgen as a device with no backups would, on the same local server. */
const elsewhere = async (user, ...args) => {
  const other = await makeHome({ key: user.key });
  mkdirSync(dirname(other.localData), { recursive: true });
  symlinkSync(user.localData, other.localData);
  await other.pgen('init', '--quick');
  const output = await other.pgen(...args);
  return output;
};

test('after a rollback that was written past, the old file is kept, and --missing reverts nothing', async () => {
  const user = await makeUser();
  await user.pgen('backup', 'file', '--auto');
  for (const name of ['a', 'b']) await user.pgen(name, '--quick');
  const rollBack = snapshot(user.localData);
  const [a, b] = [await user.pgen('rotate', 'a', '--yes'), await user.pgen('rotate', 'b', '--yes')];
  const lost = await user.pgen('lost', '--quick');
  const good = readFileSync(join(user.dir, 'file'));
  rollBack();
  // Three writes, up to the very revision that the file has.
  const newer = await elsewhere(user, 'rotate', 'b', '--yes');
  await elsewhere(user, 'edit', 'a', '--site', 'a.example', '--yes');
  const namesake = await elsewhere(user, 'lost', '--quick');

  const before = await doctorOn(user);
  expect(before).toMatchObject({ state: 'warning', detail: expect.stringMatching(/lacks 3 versions.*--missing/s) });
  expect(before.detail).not.toContain('--auto');
  const { stderr } = await user.run(['nothing-by-that-name']);
  const [kept] = keptBy(user);
  expect(readFileSync(kept).equals(good)).toBe(true);
  expect(stderr).toMatch(/Warning: The server lacks 3 versions of a, b, lost/);
  expect((await user.run(['a'])).stderr).toContain('pgen restore --missing');

  const stored = storedIn(user.localData);
  expect(await user.run(['restore', kept, '--missing'])).toEqual(failure(/a: password.*lost: the whole.*--yes/s));
  expect(storedIn(user.localData)).toEqual(stored);
  expect(await user.json('restore', kept, '--missing', '--yes')).toMatchObject({ versions: 3 });
  const reads = [['a'], ['b'], ['b', '--previous'], ['lost'], ['lost/2']];
  expect(await Promise.all(reads.map((args) => user.pgen(...args)))).toEqual([a, newer, b, namesake, lost]);
  expect((await user.json('show', 'a')).sites).toEqual(['a.example']);
  expect((await user.run(['a'])).stderr).toBe('');
  expect(await doctorOn(user)).toMatchObject({ state: 'ok', detail: expect.stringContaining(kept) });
  expect(keptBy(user)).toEqual([kept]);
});

test("a purge names the files that still hold the secret; another device's is a warning until it is accepted", async () => {
  const user = await makeUser();
  await user.pgen('backup', 'early');
  for (const name of ['own', 'other', 'stays']) await user.pgen(name, '--quick');
  await user.pgen('backup', 'by-hand');
  await user.pgen('backup', 'file', '--auto');
  const purged = await user.run(['remove', 'own', '--purge', '--yes', '--json']);
  expect(JSON.parse(purged.stdout).stillIn).toEqual([join(user.dir, 'by-hand'), ...keptBy(user)]);
  expect(purged.stderr).toContain(keptBy(user)[0]);
  expect(purged.stderr).not.toContain('Warning');

  await elsewhere(user, 'remove', 'other', '--purge', '--yes');
  expect((await user.run(['stays'])).stderr).toMatch(/Warning: .* 1 version of other/);
  await user.pgen('backup', '--accept-loss', '--yes');
  expect([(await user.run(['stays'])).stderr, keptBy(user).length]).toEqual(['', 2]);
  expect((await user.json('backup', 'by-hand')).kept).toBe(keptBy(user, 'by-hand')[0]);
});

test.each([
  ['sealed', [], ['--auto']],
  ['plain', ['--plain'], []],
])('doctor sees a %s backup that is cut short, and the next one keeps it', async (_, kind, auto) => {
  const user = await makeUser(kind);
  const [file, input] = [join(user.dir, 'file'), 'open sesame\n'];
  await user.pgen('a', '--quick');
  for (const _ of [1, 2]) await user.run(['backup', 'file', ...auto], { input });
  expect([(await doctorOn(user)).state, keptBy(user)]).toEqual(['ok', []]);
  truncateSync(file, statSync(file).size - 1);
  const cut = readFileSync(file);
  expect(await doctorOn(user)).toMatchObject({ state: 'warning', detail: expect.stringContaining('damaged') });
  await user.run(auto.length > 0 ? ['a'] : ['backup', 'file'], { input });
  expect(keptBy(user).map((path) => readFileSync(path))).toEqual([cut]);
  expect((await doctorOn(user)).state).toBe('ok');
});

test('every automatic backup is refreshed, until it is stopped', async () => {
  const user = await makeUser();
  const revisions = () => ['one', 'two'].map((name) => /"revision":(\d+)/.exec(readFileSync(join(user.dir, name)))[1]);
  for (const name of ['one', 'two']) await user.pgen('backup', name, '--auto');
  await user.pgen('a', '--quick');
  expect(revisions()).toEqual(['2', '2']);
  await user.pgen('backup', 'one', '--no-auto');
  await user.pgen('b', '--quick');
  expect(revisions()).toEqual(['2', '3']);
});

test('a key that a rollback brings back is named, with the way to remove it', async () => {
  const [user, stolen] = [await makeUser(), makeKey()];
  await user.pgen('keys', 'add', stolen.pub, '--yes');
  const rollBack = snapshot(user.localData);
  await user.pgen('keys', 'remove', stolen.pub, '--yes');
  await user.pgen('backup', 'file', '--auto');
  rollBack();
  const command = `pgen keys remove ${stolen.fingerprint}`;
  expect((await user.run(['list'])).stderr).toContain(command);
  expect((await user.run(['restore', 'file', '--missing'])).stderr).toContain(command);
  const restored = await user.run(['restore', keptBy(user)[0], '--yes', '--json'], { input: user.recoveryPhrase });
  expect(restored.stderr).toContain(command);
  expect(JSON.parse(restored.stdout).notInBackup).toMatchObject([{ fingerprint: stolen.fingerprint }]);
  await user.pgen('keys', 'remove', stolen.fingerprint, '--yes');
  expect((await user.run(['list'])).stderr).not.toContain('Warning');
});

test("doctor does not call a plain profile's backup damaged once it is no longer refreshed", async () => {
  const user = await makeUser(['--plain']);
  await user.run(['backup', 'file', '--auto'], { input: 'open sesame\n' });
  await user.pgen('a', '--quick');
  await user.pgen('backup', '--no-auto');
  expect(await doctorOn(user)).toMatchObject({ state: 'ok', detail: `${join(user.dir, 'file')} is up to date` });
});

test('a backup that cannot be read fails no purge, and hides no other backup', async () => {
  const user = await makeUser();
  const [disk, file] = [join(user.dir, 'disk'), join(user.dir, 'file')];
  for (const name of ['a', 'b']) await user.pgen(name, '--quick');
  mkdirSync(disk);
  for (const name of ['disk/file', 'file']) await user.pgen('backup', name, '--auto');
  rmSync(disk, { recursive: true });
  writeFileSync(disk, '');
  expect((await user.json('remove', 'a', '--purge', '--yes')).stillIn).toEqual([join(disk, 'file'), ...keptBy(user)]);
  expect((await doctorOn(user)).detail.split('\n')).toEqual([
    `${file} is up to date, and refreshed automatically`,
    expect.stringContaining(`Cannot read ${disk}`),
    expect.stringContaining(keptBy(user)[0]),
  ]);

  writeFileSync(join(user.dir, '.local/share/pgen/backups', `${user.profileId}.json`), '{');
  expect(await user.run(['remove', 'b', '--purge', '--yes'])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('cannot tell which backups still hold it'),
  });
});

test('without a copy, a backup on a full disk still shows a rollback, and is left as it is', async () => {
  const [user, disk] = [await makeUser(), tempDir()];
  await user.pgen('a', '--quick');
  await user.pgen('backup', join(disk, 'file'), '--auto');
  const rollBack = snapshot(user.localData);
  const rotated = await user.pgen('rotate', 'a', '--yes');
  const before = filesIn(disk);
  rollBack();
  const env = { FULL_DISK: disk, NODE_OPTIONS: `-r ${join(ROOT, 'tests/model/faulty-machine.cjs')}` };
  expect((await user.run(['a'], { env })).stderr).toMatch(/disk is full.*lacks 1 version of a/s);
  await user.run(['restore', '--missing', '--yes'], { env });
  expect([filesIn(disk), await user.pgen('a')]).toEqual([before, rotated]);
});

test('a kept backup is private and writable, whatever the mode of the file', async () => {
  const user = await makeUser();
  await user.pgen('a', '--quick');
  await user.pgen('backup', 'file', '--auto');
  chmodSync(join(user.dir, 'file'), 0o444);
  await user.pgen('remove', 'a', '--purge', '--yes');
  expect(keptBy(user).map((path) => statSync(path).mode & 0o777)).toEqual([0o600]);
});
