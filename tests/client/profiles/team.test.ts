import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { callerOf, createHandler } from '../../../server/requests/handler.ts';
import { DataFolder } from '../../../server/storage/data-folder.ts';
import { failure, furnish } from '../../support/furnish.ts';
import { makeHome, makeKey, makeUser } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';
import { startServer } from '../../support/server.ts';

const TEAM = ['--profile', 'team'];
let server;
let owner;
let member;
let team;
let shared;

/** The server's handler as a key meets it, with no client in the way to refuse first. */
const asKey = ({ key }) => callerOf(createHandler(new DataFolder(server.data), key.fingerprint)).call;

beforeAll(async () => {
  const keys = [makeKey(), makeKey()];
  server = await startServer(...keys);
  [owner, member] = await Promise.all(keys.map((key) => makeUser(server.initArgs, { key })));
  team = await owner.json('init', '--quick', ...TEAM);
  shared = await furnish(owner, ...TEAM);
  await owner.pgen('unopened.example', '--quick', ...TEAM);
});

test('a member joins, gets the same passwords, and keeps its own default profile', async () => {
  const own = await member.pgen('example.com', '--quick');
  expect(await owner.json('keys', 'add', member.key.pub, '--yes', ...TEAM)).toMatchObject({
    role: 'member',
    mustJoin: true,
  });
  expect(await member.run(['example.com', ...TEAM])).toEqual(failure(/pgen join/));
  expect((await member.run(['join', 'team'], { input: team.recoveryPhrase })).code).toBe(0);
  expect(await shared.passwords(member)).toEqual(shared.before);
  expect(await member.pgen('example.com')).toBe(own);
  expect(await owner.json('list')).toEqual([]);
});

test('the host shows matches from all profiles, labelled, also on a device that has not joined', async () => {
  const device = await makeHome({ key: member.key });
  await device.pgen('init', '--quick', ...server.initArgs);
  const host = startHost(device);
  // The first list comes from the offline copy, and the popup then asks what the server has had to add.
  await host.call('match', { origin: 'https://example.com' });
  expect((await host.call('refresh', {})).changed).toBe(true);
  const { accounts } = await host.call('match', { origin: 'https://example.com' });
  expect(accounts.map(({ profileName }) => profileName)).toEqual(['personal', 'team']);
  expect(await host.call('reveal', { account: accounts[1] })).toEqual({ secret: shared.before[0] });
});

test('a personal profile on the local server and a shared one on another go together', async () => {
  const user = await makeUser([], { key: member.key });
  const own = await user.pgen('example.com', '--quick');
  await user.pgen('join', 'team', ...server.initArgs);
  expect([await user.pgen('example.com'), await user.pgen('example.com', ...TEAM)]).toEqual([own, shared.before[0]]);
  await server.stop();
  const listing = await startHost(user).call('match', { origin: 'https://example.com' });
  await server.start();
  expect(listing).toMatchObject({ total: 1, notices: [expect.stringContaining('"team" could not be read')] });
});

test('members change accounts; the server keeps keys and backups to owners', async () => {
  const made = await member.pgen('wiki.example', '--quick', ...TEAM);
  expect(await owner.pgen('wiki.example', ...TEAM)).toBe(made);
  for (const args of [
    ['keys', 'add', makeKey().pub],
    ['keys', 'remove', owner.key.pub],
    ['keys', 'phrase'],
    ['backup', 'file'],
  ]) {
    expect(await member.run([...args, '--yes', ...TEAM])).toEqual(failure(/Only an owner/));
  }
  const params = {
    profile: team.profileId,
    fingerprint: member.key.fingerprint,
    key: member.key.fingerprint,
    comment: '',
    role: 'owner',
    sealedKey: null,
    serverKey: '0'.repeat(64),
  };
  for (const op of ['addMember', 'removeMember', 'backup', 'mend', 'opened']) {
    await expect(asKey(member)(op, params)).rejects.toMatchObject({ code: 'forbidden' });
  }
});

test('the log says which key opened or changed which account, and holds no secret', async () => {
  const entries = await owner.json('log', 'wiki.example', ...TEAM);
  const [theirs, ours] = [member.key.fingerprint, owner.key.fingerprint];
  expect(entries.map(({ key, action }) => [key, action])).toEqual([
    [theirs, 'open'],
    [theirs, 'create'],
    [ours, 'open'],
  ]);
  expect(await owner.pgen('log', '--key', member.key.pub, ...TEAM)).toMatch(
    /Z {2}SHA256:\S+ {2}open +example.com \(me\) +password/,
  );
  const log = readFileSync(join(server.data, 'profiles', team.profileId, 'log.1.jsonl'), 'utf8');
  expect(shared.before.filter((password) => log.includes(password))).toEqual([]);
  expect(log).not.toMatch(/[\da-f]{64}/);
});

test('a removed key gets nothing more, even with the phrase; what it had opened is listed', async () => {
  const host = startHost(member);
  const account = await host.account('wiki');
  for (const name of ['closed', 'erased']) await member.pgen(name, '--quick', ...TEAM);
  await owner.pgen('remove', 'closed', '--yes', ...TEAM);
  await owner.pgen('remove', 'erased', '--purge', '--yes', ...TEAM);
  const { opened, all } = await owner.json('keys', 'remove', member.key.fingerprint, '--yes', ...TEAM);
  expect([all, opened.map(({ service }) => service)]).toEqual([
    false,
    ['bank', 'closed', 'example.com', 'router', 'wiki.example', 'erased'],
  ]);
  expect(opened.flatMap(({ service, removed }) => (removed ? service : []))).toEqual(['closed', 'erased']);
  expect(await shared.passwords(owner)).toEqual(shared.before);

  await owner.pgen('rotate', 'wiki.example', '--yes', ...TEAM);
  const { timestamp } = (await owner.json('show', 'wiki.example', ...TEAM)).versions[1];
  const labels = [{ service: 'wiki.example', username: '', field: 'password', timestamp }];
  const params = { profile: team.profileId, service: 'wiki.example', labels, accounts: [], limit: 9, sealedKey: null };
  for (const op of ['shares', 'find', 'list', 'info', 'write', 'log', 'members', 'seal', 'use']) {
    await expect(asKey(member)(op, params)).rejects.toMatchObject({ code: 'forbidden' });
  }
  await expect(host.call('reveal', { account })).rejects.toMatchObject({ code: 'forbidden' });
  expect(await member.run(['join', team.profileId], { input: team.recoveryPhrase })).toEqual(failure(/not a member/));
  expect((await member.run(['example.com'])).code).toBe(0);
});

test('removing an owner who took a backup lists every account', async () => {
  const second = await makeHome();
  server.admin('authorize', second.key.pub);
  await owner.pgen('keys', 'add', second.key.pub, '--owner', '--yes', ...TEAM);
  await second.run(['join', 'team', ...server.initArgs], { input: team.recoveryPhrase });
  await second.pgen('backup', 'file');
  expect(await owner.json('keys', 'remove', second.key.pub, '--yes', ...TEAM)).toMatchObject({
    all: true,
    opened: { length: 7 },
  });
});

test.each([[[]], [['--plain']]])(
  "on a new device, a team does not displace the key's own profile %j",
  async (flags) => {
    const key = makeKey();
    const server = await startServer(key);
    const user = await makeUser([...server.initArgs, ...flags], { key });
    const password = await user.pgen('mail', '--quick');
    await user.pgen('init', '--quick', '--profile', 'team');
    const next = await makeHome({ key });
    const { code, stderr } = await next.run(['join', 'team', ...server.initArgs]);
    if (flags.length === 0) expect([code, await next.pgen('mail', '--quick')]).toEqual([0, password]);
    else expect([code, stderr]).toEqual([1, expect.stringContaining('first run "pgen init"')]);
  },
);

test('a removed key had opened what was renamed and then purged, and the account of a purged field', async () => {
  const crew = ['--profile', 'crew'];
  const { recoveryPhrase } = await owner.json('init', '--quick', ...crew);
  const leaver = await makeHome();
  server.admin('authorize', leaver.key.pub);
  await owner.pgen('keys', 'add', leaver.key.pub, '--yes', ...crew);
  await leaver.run(['join', 'crew', ...server.initArgs], { input: recoveryPhrase });
  for (const args of [['first'], ['door'], ['door', '--field', 'pin'], ['unopened']])
    await owner.pgen(...args, '--quick', ...crew);
  await leaver.pgen('first');
  await leaver.pgen('door', '--field', 'pin');
  await owner.pgen('rename', 'first', 'second', '--yes', ...crew);
  await owner.pgen('rename', 'door', 'gate', '--yes', ...crew);
  await owner.pgen('remove', 'second', '--purge', '--yes', ...crew);
  await owner.pgen('remove', 'gate', '--field', 'pin', '--purge', '--yes', ...crew);
  expect((await owner.json('keys', 'remove', leaver.key.pub, '--yes', ...crew)).opened).toEqual([
    { service: 'gate', username: '' },
    { service: 'first', username: '', removed: true, purged: true },
  ]);
});
