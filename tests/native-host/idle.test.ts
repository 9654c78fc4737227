import { afterEach, expect, test, vi } from 'vitest';
import { Session } from '../../native-host/session.ts';
import { makeUser } from '../support/home.ts';

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

test('the host drops its keys and its connection after 5 idle minutes', async () => {
  const user = await makeUser();
  for (const name of ['HOME', 'SSH_AUTH_SOCK', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME', 'XDG_RUNTIME_DIR'])
    vi.stubEnv(name, user.env[name]);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const session = new Session();
  const request = async () => {
    const device = await session.device();
    await (await device.profile()).key();
    await session.afterReply();
    return device;
  };
  const first = await request();
  vi.advanceTimersByTime(299_000);
  expect(await request()).toBe(first);
  vi.advanceTimersByTime(299_000);
  expect(first.used).toHaveLength(1);
  vi.advanceTimersByTime(1000);
  expect(first.used).toEqual([]);
  expect(await request()).not.toBe(first);
  session.close();
});
