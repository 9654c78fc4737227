import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { failure } from '../../support/furnish.ts';
import { makeKey } from '../../support/home.ts';
import { runReleased } from '../../support/released.ts';
import { twoDevices } from './support.ts';

async function withNewKey() {
  const devices = await twoDevices();
  const next = makeKey();
  devices.server.admin('authorize', next.pub);
  return { ...devices, next, password: await devices.laptop.pgen('a', '--quick') };
}

test("a key that replaces this device's own opens each copy at once, and the old one no longer", async () => {
  const { laptop, key, next, password, copyFile } = await withNewKey();
  const team = ['--profile', 'team'];
  await laptop.pgen('init', '--quick', ...team);
  await laptop.pgen('offline', 'on', ...team);
  const shared = await laptop.pgen('a', '--quick', ...team);
  laptop.sshAdd(next.file);
  for (const flags of [team, []]) await laptop.pgen('keys', 'add', next.pub, '--yes', ...flags);
  await laptop.pgen('keys', 'remove', key.pub, '--yes');
  laptop.sshAdd('-d', key.file);
  expect([await laptop.pgen('a', '--offline'), await laptop.pgen('a', '--offline', ...team)]).toEqual([
    password,
    shared,
  ]);
  expect(readFileSync(copyFile, 'latin1')).not.toContain(key.fingerprint);
});

test('so does a key that joins on this device', async () => {
  const { laptop, desktop, next, password } = await withNewKey();
  await desktop.pgen('keys', 'add', next.pub, '--yes');
  laptop.sshAdd('-D');
  laptop.sshAdd(next.file);
  await laptop.run(['join', 'personal', '--key', next.pub, '--yes'], { input: laptop.recoveryPhrase });
  expect(await laptop.pgen('a', '--offline')).toBe(password);
});

test('off asks before it deletes the last copy of a version, also where another key made the copy', async () => {
  const { laptop, desktop, next, copyFile } = await withNewKey();
  await desktop.pgen('keys', 'add', next.pub, '--yes');
  await desktop.pgen('remove', 'a', '--purge', '--yes');
  laptop.sshAdd('-D');
  laptop.sshAdd(next.file);
  // The released client knows of no copy, and so leaves it as it is.
  await runReleased(laptop, ['join', 'personal', '--key', next.pub, '--yes'], { input: laptop.recoveryPhrase });
  expect(await laptop.run(['offline', 'off'])).toEqual(failure(/1 version of a that the server lacks.*--yes/s));
  expect(existsSync(copyFile)).toBe(true);
});
