// What the SSH tests share: stock ssh, and a connection made by the client's own transports.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, vi } from 'vitest';
import { Agent } from '../../client/agent.ts';
import { credentialIn } from '../../client/credential.ts';
import { connectRemote, trustServer } from '../../client/transports/remote.ts';
import { atEnd, PGEN_SERVER, run, tempDir } from '../support/home.ts';
import { startServer } from '../support/server.ts';
import { NO_SSHD, startSshd } from '../support/sshd.ts';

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

/** Describes the same behaviour of both servers. `body` is given the function that starts one. */
export function onBothServers(body) {
  describe('the standalone server', () => body(startServer, 'standalone'));
  withSshd('sshd with the chroot', () => body(startSshd, 'sshd'));
}

export function withSshd(name, body) {
  describe.skipIf(NO_SSHD)(NO_SSHD ? `${name} (skipped: ${NO_SSHD})` : name, body);
}

/** Runs pgen-server, whatever comes of it. */
export function pgenServer(args, options = {}) {
  return run(process.execPath, [PGEN_SERVER, ...args], {
    env: { PATH: process.env.PATH, HOME: tempDir() },
    ...options,
  });
}
