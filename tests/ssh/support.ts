// What the SSH tests share: stock ssh, and a connection made by the client's own transports.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { Agent } from '../../client/agent.ts';
import { credentialIn } from '../../client/credential.ts';
import { connectRemote, trustServer } from '../../client/transports/remote.ts';
import { atEnd, run } from '../support/home.ts';

/** The flags that keep real ssh to `home`'s files and agent. */
export function sshFlags(home, server) {
  const options = [
    `UserKnownHostsFile=${join(home.dir, 'stock-known-hosts')}`,
    'StrictHostKeyChecking=accept-new',
    'LogLevel=ERROR',
    'BatchMode=yes',
    'IdentityFile=none',
    `Port=${server.port}`,
    `User=${server.user ?? 'pgen'}`,
  ];
  return ['-F', 'none', ...options.flatMap((option) => ['-o', option])];
}

/** Runs stock ssh with `variables` set. */
export function stockSsh(home, server, variables = {}, { flags = ['-T'], command = [], input } = {}) {
  const pairs = Object.entries(variables).map(([name, value]) => `"${name}=${value}"`);
  const setEnv = pairs.length > 0 ? ['-o', `SetEnv=${pairs.join(' ')}`] : [];
  return run('ssh', [...sshFlags(home, server), ...setEnv, ...flags, '127.0.0.1', ...command], {
    env: home.env,
    input,
  });
}

/** Gives a function that logs in as `home` does, from this process. */
export async function connector(home, server, transport = 'ssh2') {
  vi.stubEnv('HOME', home.dir);
  const agent = new Agent(home.env.SSH_AUTH_SOCK);
  atEnd(() => agent.close());
  const credential = await credentialIn(agent, [home.key.fingerprint]);
  const pinned = await trustServer(server.url, credential, { transport, expected: server.hostKey });
  return async () => {
    const connection = await connectRemote(pinned, credential, transport);
    atEnd(connection.close);
    return connection;
  };
}

/** Changes settings in `home`'s config.json. */
export function configure(home, settings) {
  writeFileSync(home.config, JSON.stringify({ ...JSON.parse(readFileSync(home.config, 'utf8')), ...settings }));
}
