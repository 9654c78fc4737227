import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { storedIn } from '../../support/database.ts';
import { failure } from '../../support/furnish.ts';
import { filesIn, makeKey } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';
import { register, signIn } from '../../support/passkeys/host.ts';
import { converse } from '../../support/terminal.ts';
import { invite, person, renew, TEAM } from '../keys/support.ts';
import { snapshot, twoDevices } from './support.ts';

const FAULTY = join(import.meta.dirname, '../../model/faulty-machine.cjs');
let server, gate, laptop, desktop, copyFile, key, outbox;
beforeAll(async () => {
  ({ server, gate, laptop, desktop, copyFile, key } = await twoDevices());
  outbox = join(laptop.dir, '.local/share/pgen/outbox', laptop.profileId);
  await laptop.pgen('backup', 'file', '--auto');
});
beforeEach(() => gate.set('open'));

const waiting = async () => (await laptop.json('offline', 'status')).waiting.map(({ service }) => service);

test('an account, a password, a stored secret and a seed work at once, and are sent at the next contact', async () => {
  const old = await laptop.pgen('bank', '--quick', '--pin', '--length', '6');
  const before = storedIn(server.data);
  gate.set('refusing');
  expect(await laptop.run(['rotate', 'bank', '--yes'])).toEqual(failure(/--queue/));
  const made = await laptop.run(['new.example', '--quick', '--queue']);
  expect(made.stderr).toContain('Other devices and backups do not have it yet');
  const rotated = await laptop.pgen('rotate', 'bank', '--yes', '--queue', '--offline');
  expect(rotated).toMatch(/^\d{6}$/);
  await laptop.run(['store', 'router', '--queue'], { input: 'hunter2' });
  await laptop.run(['store', 'new.example', '--field', 'otp', '--queue'], { input: 'JBSWY3DPEHPK3PXP' });
  for (const args of [
    ['edit', 'bank', '--length', '8'],
    ['remove', 'bank'],
    ['undo', 'bank'],
  ])
    expect(await laptop.run([...args, '--yes'])).toEqual(failure(/offline/));

  const reads = [['new.example'], ['bank'], ['bank', '--previous'], ['router'], ['new.example', '--field', 'otp']];
  const read = async (user) => {
    const texts = [];
    for (const args of reads) texts.push(await user.pgen(...args));
    return texts;
  };
  const texts = [made.stdout.trimEnd(), rotated, old, 'hunter2', 'JBSWY3DPEHPK3PXP'];
  expect(await read(laptop)).toEqual(texts);
  expect(await waiting()).toEqual(['new.example', 'bank', 'router', 'new.example']);
  expect((await laptop.run(['doctor'])).stdout).toMatch(/warning +offline.*4 additions to new.example, bank, router/s);
  expect([storedIn(server.data), readFileSync(outbox, 'latin1')]).toEqual([
    before,
    expect.not.stringMatching(/hunter2|router/),
  ]);

  gate.set('open');
  expect((await laptop.run(['list'])).stderr).toBe('Sent 4 additions to new.example, bank, router, made offline.\n');
  expect([await read(desktop), await waiting(), existsSync(outbox)]).toEqual([texts, [], false]);
  expect((await desktop.json('show', 'bank')).versions.map(({ stored }) => stored)).toEqual([false, true]);
  expect(await laptop.json('doctor')).toContainEqual(expect.objectContaining({ check: 'backup', state: 'ok' }));
  await desktop.pgen('undo', 'bank', '--yes');
  expect(await laptop.pgen('bank')).toBe(old);
});

test("where the name was taken, the field changed or the account removed, the server's secret stays", async () => {
  for (const name of ['changed', 'removed']) await laptop.pgen(name, '--quick');
  const make = async (user, ...flags) => [
    await user.pgen('taken', '--quick', ...flags),
    await user.pgen('rotate', 'changed', '--yes', ...flags),
    await user.pgen('rotate', 'removed', '--yes', ...flags),
  ];
  const [ours, theirs] = [await make(laptop, '--queue', '--offline'), await make(desktop)];
  await desktop.pgen('remove', 'removed', '--yes');
  const { stderr } = await laptop.run(['list', '--names']);
  const commands = [...stderr.matchAll(/device's: pgen (.*)/g)].map(([, command]) => command.split(' '));
  const texts = await Promise.all(commands.map((args) => desktop.pgen(...args)));
  expect(texts).toEqual([theirs[0], ours[0], theirs[1], ours[1]]);
  expect([stderr, await desktop.pgen('removed')]).toEqual([expect.stringContaining('is now a new account'), ours[2]]);
  // A shell's completion shows no warning, so each is given again when its account is next used.
  expect([(await laptop.run(['changed'])).stderr, (await laptop.run(['changed'])).stderr]).toEqual([
    expect.stringContaining("This device's: pgen get changed --at "),
    '',
  ]);
});

test('a secret that another device has brought back stays current, though this one had seen it removed', async () => {
  const password = await laptop.pgen('revived', '--quick');
  await laptop.pgen('remove', 'revived', '--yes');
  await laptop.pgen('revived', '--quick', '--queue', '--offline');
  await desktop.pgen('undo', 'revived', '--yes');
  expect(await laptop.run(['revived'])).toMatchObject({
    stdout: `${password}\n`,
    stderr: expect.stringContaining('both are kept'),
  });
});

test('a password that was made offline keeps its recipe, also on another device and after a rollback', async () => {
  const offline = ['--queue', '--offline'];
  await laptop.pgen('card', '--quick', '--pin', '--length', '7', ...offline);
  await laptop.pgen('list');
  const rollBack = snapshot(server.data);
  for (const _ of [1, 2]) expect(await laptop.pgen('rotate', 'card', '--yes', ...offline)).toMatch(/^\d{7}$/);
  await laptop.pgen('list');
  rollBack();
  await laptop.pgen('restore', '--missing', '--yes');
  await desktop.pgen('list');
  const host = startHost(desktop);
  const { accounts } = await host.call('search', { text: 'card' });
  await host.call('refresh', {});
  expect(accounts[0].secrets).toMatchObject([{ stored: true, hasRecipe: true, flags: { length: 7 } }]);
  expect(await desktop.pgen('rotate', 'card', '--yes')).toMatch(/^\d{7}$/);
  await desktop.run(['store', 'card', '--yes'], { input: 'typed' });
  expect(await desktop.pgen('rotate', 'card', '--yes')).not.toMatch(/^\d{7}$/);
  for (const path of Object.keys(filesIn(laptop.dir))) if (/\/file\.2[\d-]+$/.test(path)) rmSync(path);
});

test("a command in one profile sends another's additions", async () => {
  await laptop.pgen('init', '--quick', '--profile', 'side');
  await laptop.pgen('offline', 'on', '--profile', 'side');
  await laptop.pgen('aside', '--quick', '--queue', '--offline', '--profile', 'side');
  expect((await laptop.run(['bank'])).stderr).toBe('Sent 1 addition to aside, made offline.\n');
  expect((await laptop.json('offline', 'status', '--profile', 'side')).waiting).toEqual([]);
  await laptop.pgen('profiles', 'forget', 'side', '--yes');
});

test('a salted addition stays under its salt, and waits for it', async () => {
  writeFileSync(join(laptop.dir, 'salt'), 'pepper');
  const salt = ['--salt-file', join(laptop.dir, 'salt')];
  const password = await laptop.pgen('salted', '--quick', '--queue', '--offline', ...salt);
  expect(await laptop.run(['salted', '--offline'])).toEqual(failure(/needs its salt file/));
  expect(await laptop.run(['list', 'salted'])).toMatchObject({
    stdout: expect.stringContaining('salted'),
    stderr: expect.stringContaining('waits for its salt file. To send it: pgen verify salted --salt-file FILE'),
  });
  expect(await laptop.run(['edit', 'salted', '--title', 'Early', '--yes'])).toEqual(failure(/not sent yet/));
  expect(await laptop.run(['offline', 'off'])).toEqual(failure(/erased for good.*salted: password.*--yes/s));
  writeFileSync(copyFile, 'damaged');
  await laptop.pgen('list');
  expect(await waiting()).toEqual(['salted']);
  for (const path of Object.keys(filesIn(join(copyFile, '..')))) if (path.startsWith(`${copyFile}.2`)) rmSync(path);

  await laptop.pgen('verify', 'salted', ...salt);
  expect([await waiting(), await desktop.pgen('salted', ...salt)]).toEqual([[], password]);
  expect(await desktop.run(['salted'])).toEqual(failure(/needs its salt file/));
});

test('with a full disk nothing is shown, and a damaged outbox is kept', async () => {
  const env = { FULL_DISK: laptop.dir, NODE_OPTIONS: `-r ${FAULTY}` };
  expect(await laptop.run(['nowhere', '--quick', '--queue', '--offline'], { env })).toEqual(failure(/disk is full/));
  writeFileSync(outbox, 'damaged');
  expect(await laptop.run(['bank', '--offline'])).toEqual(failure(/outbox .* is damaged/));
  const [, kept] = /kept as (.*), and/.exec((await laptop.run(['list'])).stderr);
  expect(readFileSync(kept, 'utf8')).toBe('damaged');
});

test('an addition that was sent from a full disk counts as sent, and is sent only once', async () => {
  const password = await laptop.pgen('squeezed', '--quick', '--queue', '--offline');
  const { stderr } = await laptop.run(['list'], { env: { FULL_DISK: laptop.dir, NODE_OPTIONS: `-r ${FAULTY}` } });
  expect(stderr).toMatch(/still in the outbox too.*disk is full.*Sent 1 addition/s);
  expect(stderr).not.toContain('only on this device');
  await laptop.pgen('list');
  const { versions } = await desktop.json('show', 'squeezed');
  expect([await desktop.pgen('squeezed'), versions.length, await waiting()]).toEqual([password, 1, []]);
});

test('the host asks before it queues, and an older extension is refused as before', async () => {
  gate.set('refusing');
  const host = startHost(laptop);
  const [details, origin] = [{ service: 'shop.example', username: 'me', flags: {} }, 'https://shop.example'];
  await expect(host.call('create', details)).rejects.toMatchObject({ code: 'unreachable' });
  await expect(host.call('create', { ...details, queue: false })).rejects.toMatchObject({ code: 'needs-queue' });
  expect(await waiting()).toEqual([]);
  const { account } = await host.call('create', { ...details, queue: true });
  const refused = (await host.call('reveal', { account })).secret;
  const change = (action) =>
    host.call('change', { account, revision: account.revision, change: { action }, queue: true });
  await change('retry');
  await expect(change('remove')).rejects.toMatchObject({ code: 'unreachable' });
  const { secret } = await host.call('fill', { account, target: { origin, topOrigin: origin } });
  expect(secret).not.toBe(refused);
  expect((await host.call('match', { origin })).notices).toContainEqual(expect.stringContaining('2 additions to shop'));
  await host.call('refresh', {});

  gate.set('open');
  await host.call('match', { origin });
  expect(await host.call('refresh', {})).toMatchObject({
    changed: true,
    notices: expect.arrayContaining([expect.stringMatching(/^Sent 2/)]),
  });
  expect(await desktop.pgen('shop.example')).toBe(secret);
  expect(await desktop.run(['shop.example', '--previous'])).toEqual(failure(/no previous/));
});

test('a passkey signs in at once, and on another device once it is sent', async () => {
  const origin = 'https://passkey.example';
  gate.set('refusing');
  const known = await register(startHost(laptop), origin, 'me', { queue: true });
  expect(await signIn(startHost(laptop), origin, known)).toMatchObject({ rpID: 'passkey.example' });
  gate.set('open');
  await laptop.pgen('list');
  expect(await signIn(startHost(desktop), origin, known)).toMatchObject({ rpID: 'passkey.example' });
});

test('at a terminal it asks, and --yes is no answer to that', async () => {
  gate.set('refusing');
  const rotate = (answer) => converse(laptop, ['rotate', 'router', '--yes'], [['Save it on this device?', answer]]);
  expect([(await rotate('n')).code, await waiting()]).toEqual([1, []]);
  const { screen } = await rotate('y');
  expect(screen).toContain(await laptop.pgen('router'));
  expect(await waiting()).toEqual(['router']);
  gate.set('open');
  await laptop.pgen('list');
});

test('additions wait through a renewal of the keys, and a reader makes none', async () => {
  const [owner, member, reader] = [await person(server, 'o'), await person(server, 'm'), await person(server, 'r')];
  await owner.pgen('init', '--quick', ...TEAM);
  await owner.pgen('offline', 'allow', '--yes', ...TEAM);
  await invite(owner, member);
  await invite(owner, reader, '--reader');
  for (const user of [member, reader]) await user.pgen('offline', 'on', ...TEAM);
  const args = ['wiki', '--quick', '--queue', '--offline', ...TEAM];
  expect(await reader.run(args)).toEqual(failure(/is a reader/));
  const password = await member.pgen(...args);
  await renew(owner, ...TEAM);
  expect((await member.run(['list', ...TEAM])).stderr).toContain('Sent 1 addition');
  expect([await reader.pgen('wiki', ...TEAM), await member.pgen('wiki', '--offline', ...TEAM)]).toEqual([
    password,
    password,
  ]);
});

test('what a full profile refuses stays, with a warning, and is sent once there is room', async () => {
  const password = await laptop.pgen('crowded', '--quick', '--queue', '--offline');
  await server.stop();
  await server.start(['--require', FAULTY]);
  writeFileSync(join(server.data, 'no-room'), '');
  expect(await laptop.run(['crowded'])).toMatchObject({
    stdout: `${password}\n`,
    stderr: expect.stringMatching(/still only on this device. A profile holds at most/),
  });
  expect(await laptop.pgen('export', '--partial', '--yes')).toContain(JSON.stringify(password));
  expect(await waiting()).toEqual(['crowded']);
  rmSync(join(server.data, 'no-room'));
  await laptop.pgen('list');
  expect([await waiting(), await desktop.pgen('crowded')]).toEqual([[], password]);
});

test("with the device's disk full and a purge elsewhere, the host lists and fills, with a warning", async () => {
  const origin = 'https://stays.example';
  await laptop.pgen('goes.example', '--quick');
  await desktop.pgen('remove', 'goes.example', '--purge', '--yes');
  const password = await desktop.pgen('stays.example', '--quick');
  const host = startHost(laptop, { env: { FULL_DISK: laptop.dir, NODE_OPTIONS: `-r ${FAULTY}` } });
  await host.call('match', { origin });
  const news = await host.call('refresh', {});
  const { accounts, notices } = await host.call('match', { origin });
  expect([news.changed, notices]).toEqual([true, expect.arrayContaining([expect.stringContaining('lacks 1 version')])]);
  expect([...news.notices, ...notices].join()).toContain('disk is full');
  const target = { origin, topOrigin: origin };
  expect((await host.call('fill', { account: accounts[0], target })).secret).toBe(password);
  await host.call('refresh', {});
  await laptop.pgen('restore', '--accept-loss', '--yes');
});

test('once the key is removed, an addition can still be read and exported', async () => {
  const password = await laptop.pgen('last', '--quick', '--queue', '--offline');
  const heir = makeKey();
  await desktop.pgen('keys', 'add', heir.pub, '--owner', '--yes');
  await desktop.pgen('keys', 'remove', key.pub, '--yes');
  expect(await laptop.run(['last'])).toEqual(failure(/not a member/));
  expect([await waiting(), await laptop.pgen('last', '--offline')]).toEqual([['last'], password]);
  expect(await laptop.pgen('export', '--partial', '--yes', '--offline')).toContain(JSON.stringify(password));
});
