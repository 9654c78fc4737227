import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { credentialIn } from '../../../client/agent/find-key.ts';
import { Agent } from '../../../client/agent/ssh-agent.ts';
import { Link } from '../../../client/profiles/server-link.ts';
import { atEnd } from '../../support/home.ts';
import { twoDevices } from '../offline/support.ts';

test('reads that find the connection dead together are all answered, over one new connection', async () => {
  const { gate, laptop, key } = await twoDevices();
  vi.stubEnv('HOME', laptop.dir);
  const agent = new Agent(laptop.env.SSH_AUTH_SOCK);
  const [{ id, server }] = JSON.parse(readFileSync(laptop.config, 'utf8')).profiles;
  const link = new Link(server, await credentialIn(agent, [key.fingerprint]), 'ssh2');
  atEnd(() => {
    link.close();
    agent.close();
  });
  const ask = async () => (await link.call('info', { profile: id })).info.id;
  await ask();
  gate.connections = 0;
  // That cuts the connection, and the link has had no turn in which to notice.
  gate.set('open');
  expect(await Promise.all([ask(), ask()])).toEqual([id, id]);
  expect(gate.connections).toBe(1);
});
