import { readFileSync } from 'node:fs';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { snapshot, twoDevices } from '../client/offline/support.ts';
import { makeUser } from '../support/home.ts';
import { startHost } from '../support/host.ts';

const origin = 'https://example.com';
const target = { origin, topOrigin: origin };
let server, gate, laptop, desktop, key, copyFile, password;
beforeAll(async () => {
  ({ server, gate, laptop, desktop, key, copyFile } = await twoDevices());
  password = await laptop.pgen('example.com', '--quick');
});
beforeEach(() => gate.set('open'));

test.each(['silent', 'refusing'])(
  'lists and fills from the copy when the way is %s, and refuses changes',
  async (mode) => {
    gate.set(mode);
    const host = startHost(laptop);
    const { accounts, notices } = await host.call('match', { origin });
    const [account] = accounts;
    expect([account.service, notices]).toEqual(['example.com', []]);
    const offline = [expect.stringMatching(/out of reach.*offline copy.*ago/)];
    expect(await host.call('refresh', {})).toEqual({ changed: false, notices: offline });
    expect(await host.call('fill', { account, target })).toMatchObject({ secret: password, notices: offline });
    gate.set('refusing');
    await expect(host.call('change', { account, revision: 1, change: { action: 'remove' } })).rejects.toThrow(
      /offline/,
    );
  },
);

test("brings in another device's account after the first list, and its own before the next request", async () => {
  const host = startHost(laptop);
  await desktop.pgen('example.com', '--username', 'second', '--quick');
  expect((await host.call('match', { origin })).total).toBe(1);
  expect(await host.call('refresh', {})).toEqual({ changed: true, notices: [] });
  expect((await host.call('match', { origin })).total).toBe(2);
  expect((await host.call('refresh', {})).changed).toBe(false);
  const { account } = await host.call('create', { service: 'popup', username: '', flags: {} });
  const { secret } = await host.call('reveal', { account });
  expect(await laptop.pgen('popup', '--offline')).toBe(secret);
});

test('a host that has been asked often finds the same accounts', async () => {
  gate.set('refusing');
  const host = startHost(laptop);
  const origins = Array.from({ length: 40 }, (_, round) =>
    round % 2 ? 'https://other.example' : 'https://a.example.com',
  );
  const totals = [];
  for (const each of origins) totals.push((await host.call('match', { origin: each })).total);
  expect(totals).toEqual(origins.map((_, round) => (round % 2 ? 0 : 2)));
  const [account] = (await host.call('match', { origin })).accounts;
  expect((await host.call('fill', { account, target })).secret).toBe(password);
});

test('warns of a rollback before it gives a secret', async () => {
  const old = await laptop.pgen('rolled', '--quick');
  const rollBack = snapshot(server.data);
  await laptop.pgen('rotate', 'rolled', '--yes');
  const host = startHost(laptop);
  const account = await host.account('rolled');
  await host.call('refresh', {});
  rollBack();
  const notices = [expect.stringMatching(/^Warning: The server lacks 1 version of rolled/)];
  expect(await host.call('reveal', { account })).toMatchObject({ secret: old, notices });
  expect((await startHost(laptop).call('match', { origin })).notices).toEqual(notices);
  await laptop.pgen('offline', 'restore', '--yes');
});

test('without a copy, the first list warns of what the automatic backup has and the server lacks', async () => {
  const user = await makeUser();
  await user.pgen('backup', 'file', '--auto');
  const rollBack = snapshot(user.localData);
  await user.pgen('example.com', '--quick');
  rollBack();
  expect((await startHost(user).call('match', { origin })).notices).toEqual([
    expect.stringMatching(/^Warning: The server lacks 1 version of example.com.*--missing/s),
  ]);
});

test('a shared profile without a copy does not keep the list waiting for a silent server', async () => {
  await laptop.pgen('init', '--quick', '--profile', 'team');
  gate.set('silent');
  const { total, notices } = await startHost(laptop).call('match', { origin });
  expect([total, notices]).toEqual([2, [expect.stringMatching(/"team" could not be read. Its server is silent/)]]);
});

test('a revoked key gets no secret and no further list, and the copy stays', async () => {
  const [host, copy] = [startHost(laptop), readFileSync(copyFile)];
  server.admin('revoke', key.pub);
  const [account] = (await host.call('match', { origin })).accounts;
  expect((await host.call('refresh', {})).changed).toBe(true);
  await expect(host.call('match', { origin })).rejects.toMatchObject({ code: 'unauthorized' });
  await expect(host.call('fill', { account, target })).rejects.toMatchObject({ code: 'unauthorized' });
  expect(readFileSync(copyFile).equals(copy)).toBe(true);
});
