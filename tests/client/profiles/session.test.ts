// With an agent that lists its keys while locked, as 1Password's and Bitwarden's do.
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Session } from '../../../client/device/session.ts';
import { configure } from '../../support/config.ts';
import { makeKey, makeUser } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';
import { startServer } from '../../support/server.ts';
import { FAILURE, standInAgent } from '../agent/stand-in.ts';

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

async function lockableUser({ type = 'ed25519', flags = [], remote = false } = {}) {
  const key = makeKey(type);
  const user = await makeUser([...flags, ...(remote ? (await startServer(key)).initArgs : [])], { key });
  const password = await user.pgen('example.com', '--quick');
  const agent = await standInAgent(user, ({ signs }, forward) => (signs && agent.isLocked ? FAILURE : forward()));
  user.env.SSH_AUTH_SOCK = agent.path;
  return { user, agent, password };
}

/** A session in this process, on a clock that the test moves. */
function sessionOf(user) {
  for (const name of ['HOME', 'SSH_AUTH_SOCK', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME', 'XDG_RUNTIME_DIR'])
    vi.stubEnv(name, user.env[name]);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  const session = new Session(false);
  const request = async () => {
    try {
      const device = await session.device();
      const profile = await device.profile();
      await profile.info();
      await profile.keyring();
      return { device, connection: await profile.link.connection() };
    } finally {
      session.rest();
    }
  };
  return { session, request };
}

describe.each([
  ['a sealed key', {}],
  ['a device file', { type: 'ecdsa' }],
  ['a plain profile', { flags: ['--plain'] }],
  ['a sealed key on a remote server', { remote: true }],
  ['a plain profile on a remote server', { flags: ['--plain'], remote: true }],
])('with %s', (_name, options) => {
  test('the keys go 60 s after the signature, however often they are used, and the connection stays', async () => {
    const { user, agent } = await lockableUser(options);
    const { session, request } = sessionOf(user);
    const { device, connection } = await request();
    agent.isLocked = true;
    for (const ms of [30_000, 29_999]) {
      vi.advanceTimersByTime(ms);
      await request();
    }
    vi.advanceTimersByTime(1);
    expect(device.used).toEqual([]);
    await expect(request()).rejects.toMatchObject({ code: 'agent-refused' });
    agent.isLocked = false;
    const before = agent.signatures;
    expect((await request()).connection).toBe(connection);
    expect(agent.signatures).toBe(before + 1);
    session.close();
  });
});

test('time asleep counts, and so does a clock that is set back', async () => {
  const { user, agent } = await lockableUser();
  const { session, request } = sessionOf(user);
  await request();
  for (const ms of [61_000, -1000]) {
    vi.setSystemTime(Date.now() + ms);
    await request();
  }
  expect(agent.signatures).toBe(3);
  session.close();
});

test('the keys and the connection go after 5 idle minutes, whatever unlockSeconds is', async () => {
  const { user, agent } = await lockableUser();
  configure(user, { unlockSeconds: 3600 });
  const { session, request } = sessionOf(user);
  const { device } = await request();
  for (let count = 0; count < 2; count++) {
    vi.advanceTimersByTime(299_000);
    await request();
  }
  expect([device.used.length, agent.signatures]).toEqual([1, 1]);
  vi.advanceTimersByTime(300_000);
  expect(device.used).toEqual([]);
  expect((await request()).device).not.toBe(device);
  session.close();
});

test('the native host obeys unlockSeconds, and the lock request', async () => {
  const { user, agent, password } = await lockableUser();
  const host = startHost(user, { env: { SSH_AUTH_SOCK: agent.path } });
  const { profile, service, id } = await host.account('example');
  const reveal = () => host.call('reveal', { account: { profile, service, id } });
  agent.isLocked = true;
  expect(await reveal()).toMatchObject({ secret: password });
  await host.call('lock', {});
  await expect(reveal()).rejects.toMatchObject({ code: 'agent-refused' });

  configure(user, { unlockSeconds: 0 });
  agent.isLocked = false;
  expect(await reveal()).toMatchObject({ secret: password });
  agent.isLocked = true;
  await expect(reveal()).rejects.toMatchObject({ code: 'agent-refused' });
  for (const unlockSeconds of [-1, 3601, '60']) {
    configure(user, { unlockSeconds });
    expect(await user.run(['list'])).toMatchObject({ code: 1, stderr: expect.stringContaining('unlockSeconds') });
  }
});
