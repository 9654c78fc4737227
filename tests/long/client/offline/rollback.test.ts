import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { snapshot, twoDevices } from '../../../client/offline/support.ts';
import { failure } from '../../../support/furnish.ts';
import { PGEN } from '../../../support/home.ts';
import { onTerminal } from '../../../support/terminal.ts';

const WARNS = expect.stringMatching(/Warning: The server lacks.*pgen restore --missing.*pgen restore --accept-loss/s);

test('what the server has lost of an account that it has as removed survives a purge, and comes back in use', async () => {
  const { server, laptop } = await twoDevices();
  for (const name of ['a', 'b']) {
    await laptop.pgen(name, '--quick');
    await laptop.pgen('remove', name, '--yes');
  }
  const rollBack = snapshot(server.data);
  const [bank, b] = [await laptop.pgen('a', '--quick'), await laptop.pgen('b', '--quick')];
  await laptop.pgen('rename', 'a', 'bank', '--yes');
  rollBack();
  expect(await laptop.run(['offline', 'off'])).toEqual(failure(/2 versions of b, bank.*--yes/s));
  await laptop.pgen('remove', 'a', '--purge', '--removed', '--yes');
  expect([await laptop.pgen('bank', '--offline'), await laptop.pgen('b', '--offline')]).toEqual([bank, b]);
  await laptop.pgen('offline', 'restore', '--yes');
  expect([await laptop.pgen('bank'), await laptop.pgen('b')]).toEqual([bank, b]);
});

test('a rollback that only takes back an undo is a warning too, from the copy and from a backup', async () => {
  const { server, laptop, desktop } = await twoDevices();
  await desktop.pgen('offline', 'off');
  await desktop.pgen('backup', 'file', '--auto');
  await laptop.pgen('a', '--quick');
  const refused = await laptop.pgen('rotate', 'a', '--yes');
  const rollBack = snapshot(server.data);
  await laptop.pgen('undo', 'a', '--yes');
  await desktop.pgen('list');
  rollBack();
  const stderr = expect.stringMatching(/Warning: The server lacks the latest changes to a /);
  expect(await desktop.run(['later', '--quick'])).toMatchObject({ stderr });
  expect(await laptop.run(['a'])).toEqual({ code: 0, stdout: `${refused}\n`, stderr });
});

test('a purged version that has been put back is missed if it goes again', async () => {
  const { server, laptop, desktop } = await twoDevices();
  await desktop.pgen('a', '--quick');
  await laptop.pgen('remove', 'a', '--purge', '--yes');
  const rollBack = snapshot(server.data);
  await desktop.pgen('offline', 'restore', '--yes');
  const password = await laptop.pgen('a');
  rollBack();
  expect((await laptop.run(['list'])).stderr).toEqual(WARNS);
  expect(await laptop.pgen('a', '--offline')).toBe(password);
});

test('so is one that this device has put back itself', async () => {
  const { server, laptop } = await twoDevices();
  await laptop.pgen('a', '--quick');
  await laptop.pgen('backup', 'file');
  await laptop.pgen('remove', 'a', '--purge', '--yes');
  const rollBack = snapshot(server.data);
  await laptop.pgen('restore', 'file', '--missing', '--yes');
  rollBack();
  expect((await laptop.run(['list'])).stderr).toEqual(WARNS);
});

test('after a restore from an old backup, the copy gives back what came later', async () => {
  const { server, laptop } = await twoDevices();
  await laptop.pgen('backup', 'file');
  const later = await laptop.pgen('later', '--quick');
  await server.stop();
  expect((await laptop.run(['restore', 'file', '--yes'], { input: laptop.recoveryPhrase })).stderr).toEqual(WARNS);
  await laptop.pgen('offline', 'restore', '--yes');
  expect(await laptop.run(['later'])).toEqual({ code: 0, stdout: `${later}\n`, stderr: '' });
});

test('an undone change is told until it is redone or accepted, whichever command first saw the rollback', async () => {
  const { server, laptop, desktop } = await twoDevices();
  await desktop.pgen('offline', 'off');
  await desktop.pgen('backup', 'file', '--auto');
  const wanted = await laptop.pgen('a', '--quick');
  await laptop.pgen('rotate', 'a', '--yes');
  const rollBack = snapshot(server.data);
  await laptop.pgen('undo', 'a', '--yes');
  await desktop.pgen('list');
  rollBack();
  const undone = expect.stringContaining('The server lacks the latest changes to a ');
  expect(await laptop.json('doctor')).toContainEqual({ check: 'offline', state: 'warning', detail: undone });
  const backup = (await desktop.json('doctor')).find(({ check }) => check === 'backup');
  expect(backup).toMatchObject({ state: 'warning', detail: undone });
  expect(backup.detail).not.toContain('--auto');
  // As a shell's completion runs it, with nobody to read stderr.
  await desktop.pgen('list', '--names');
  for (const user of [laptop, desktop])
    expect([(await user.run(['a'])).stderr, (await user.run(['a'])).stderr]).toEqual([undone, undone]);
  expect(await laptop.pgen('a', '--offline')).toBe(wanted);
  await desktop.pgen('restore', '--accept-loss', '--yes');
  expect((await desktop.run(['a'])).stderr).toBe('');
  expect(await laptop.run(['restore', '--missing'])).toEqual(failure(/a: .*password.*--yes/s));
  await laptop.pgen('restore', '--missing', '--yes');
  for (const user of [laptop, desktop])
    expect(await user.run(['a'])).toEqual({ code: 0, stdout: `${wanted}\n`, stderr: '' });
});

test('accepting what is left of a loss does not give up what has been put back', async () => {
  const { server, laptop } = await twoDevices();
  await laptop.pgen('backup', 'file', '--auto');
  const rollBack = snapshot(server.data);
  const wanted = await laptop.pgen('wanted', '--quick');
  await laptop.pgen('backup', 'early');
  await laptop.pgen('unwanted', '--quick');
  rollBack();
  await laptop.pgen('list');
  await laptop.pgen('restore', 'early', '--missing', '--yes');
  await laptop.pgen('backup', '--accept-loss', '--yes');
  rollBack();
  expect((await laptop.run(['list'])).stderr).toMatch(/^Warning: The server lacks 1 version of wanted that/);
  expect(await laptop.pgen('wanted', '--offline')).toBe(wanted);
});

test('a field that is added offline to an account that the server loses ends up in that account', async () => {
  const { server, laptop, desktop } = await twoDevices();
  const rollBack = snapshot(server.data);
  const password = await laptop.pgen('a', '--quick');
  await laptop.pgen('edit', 'a', '--title', 'Bank', '--yes');
  await laptop.run(['store', 'a', '--field', 'pin', '--queue', '--offline'], { input: '1234' });
  rollBack();
  expect((await laptop.run(['list'])).stderr).toMatch(/lacks 1 version of a.*a is gone from the server/s);
  await laptop.pgen('restore', '--missing', '--yes');
  const reads = [['a'], ['a', '--field', 'pin'], ['list', 'bank', '--names']];
  expect(await Promise.all(reads.map((args) => desktop.pgen(...args)))).toEqual([password, '1234', 'a']);
});

test('a version that is put back can be had offline, though the copy never had its share', async () => {
  const { server, laptop } = await twoDevices();
  await laptop.pgen('offline', 'off');
  await laptop.pgen('a', '--quick');
  const rollBack = snapshot(server.data);
  const rotated = await laptop.pgen('rotate', 'a', '--yes');
  rollBack();
  await laptop.pgen('offline', 'on');
  await laptop.pgen('restore', '--missing', '--yes');
  expect(await laptop.pgen('a', '--offline')).toBe(rotated);
});

test('off, with the server away, names what it erases, spares what comes meanwhile, and keeps the list', async () => {
  const { server, gate, laptop } = await twoDevices();
  const rollBack = snapshot(server.data);
  await laptop.pgen('lost', '--quick');
  gate.set('refusing');
  await laptop.pgen('named', '--quick', '--queue');
  let password;
  const addAndAgree = () => {
    const args = [PGEN, 'meanwhile', '--quick', '--queue', '--offline'];
    password = execFileSync(process.execPath, args, { env: laptop.env, stdio: 'pipe' }).toString().trimEnd();
    return 'y\r';
  };
  const command = `${process.execPath} ${PGEN} offline off`;
  const { screen } = await onTerminal(command, [['[y/N]', addAndAgree]], { cwd: laptop.dir, env: laptop.env });
  expect(screen).toMatch(/named: password.*still waiting to be sent/s);
  rollBack();
  gate.set('open');
  expect(await laptop.run(['meanwhile'])).toEqual({ code: 0, stdout: `${password}\n`, stderr: WARNS });
});

test('a title that only another device had seen comes back into an account that an addition has made anew', async () => {
  const { server, laptop, desktop } = await twoDevices();
  const rollBack = snapshot(server.data);
  const first = await laptop.pgen('a', '--quick');
  await desktop.pgen('edit', 'a', '--title', 'Bank', '--yes');
  const second = await laptop.pgen('rotate', 'a', '--yes', '--queue', '--offline');
  rollBack();
  await laptop.pgen('list');
  await desktop.pgen('restore', '--missing', '--yes');
  const reads = [['a'], ['a', '--previous'], ['list', 'bank', '--names']];
  expect(await Promise.all(reads.map((args) => laptop.pgen(...args)))).toEqual([second, first, 'a']);
});

test('an offline password that follows a lost undo is the current one, and the same rollback is seen twice', async () => {
  const { server, laptop, desktop } = await twoDevices();
  for (const name of ['a', 'b']) await laptop.pgen(name, '--quick');
  for (const name of ['a', 'b']) await laptop.pgen('rotate', name, '--yes');
  const rollBack = snapshot(server.data);
  for (const name of ['a', 'b']) await laptop.pgen('undo', name, '--yes');
  const password = await laptop.pgen('rotate', 'a', '--yes', '--queue', '--offline');
  rollBack();
  expect((await laptop.run(['list'])).stderr).not.toContain('changed elsewhere');
  await laptop.pgen('restore', '--missing', '--yes');
  expect(await desktop.pgen('a')).toBe(password);
  rollBack();
  expect((await laptop.run(['b'])).stderr).toMatch(/lacks 1 version of a, and the latest changes to b/);
});
