import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { configure } from '../../support/config.ts';
import { atEnd, makeHome, tempDir } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';
import { startServer } from '../../support/server.ts';
import { publicLine, sshFile, withSshd } from '../../support/ssh.ts';
import { makeSite, runSshd } from '../../support/sshd.ts';

withSshd('a jump host', () => {
  let home, usual, server, jump, agent, password;
  const authorized = join(tempDir(), 'authorized_keys');
  const setUp = (vault, gate = []) =>
    sshFile(home, 'config', [
      ...['Host vault', 'HostName 127.0.0.1', `Port ${server.port}`, ...vault],
      ...['Host gate', 'HostName 127.0.0.1', `Port ${jump.port}`, 'IdentityFile none', ...gate],
    ]);

  beforeAll(async () => {
    [home, usual] = [await makeHome(), await makeHome()];
    server = await startServer(home.key);
    const only = [`PermitOpen 127.0.0.1:${server.port}`, 'MaxSessions 0', 'UsePAM yes', 'PasswordAuthentication no'];
    jump = await runSshd(await makeSite([`AuthorizedKeysFile ${authorized}`, 'StrictModes no', ...only]));
    sshFile(home, 'known_hosts', [`[127.0.0.1]:${jump.port} ${publicLine(jump.hostKeys.ed25519)}`]);
    agent = home.env.SSH_AUTH_SOCK;
    delete home.env.SSH_AUTH_SOCK;
  });

  test("gets the server's IdentityAgent, from init on and in the native host", async () => {
    writeFileSync(authorized, publicLine(home.key));
    setUp(['ProxyJump gate', `IdentityAgent ${agent}`]);
    await home.pgen('init', '--quick', '--plain', '--server', 'vault', '--host-key', server.hostKey);
    password = await home.pgen('example.com', '--quick');
    expect(await startHost(home, { env: { PATH: process.env.PATH } }).account('example')).toBeDefined();
  });

  test('keeps an IdentityAgent of its own, and falls back on the usual agent', async () => {
    writeFileSync(authorized, publicLine(usual.key));
    const { SSH_AUTH_SOCK } = usual.env;
    setUp(['ProxyJump gate', `IdentityAgent ${agent}`], [`IdentityAgent ${SSH_AUTH_SOCK}`]);
    expect(await home.pgen('example.com')).toBe(password);
    setUp(['ProxyJump gate', `IdentityAgent ${agent}`]);
    expect((await home.run(['example.com'], { env: { SSH_AUTH_SOCK } })).stdout).toBe(`${password}\n`);
  });

  test('that refuses, or is not the one that is known, is no outage', async () => {
    setUp(['ProxyJump gate', `IdentityAgent ${agent}`]);
    const failure = async () => JSON.parse((await home.run(['list', '--json'])).stderr).error.code;
    expect(await failure()).toBe('unauthorized');
    const known = (...keys) =>
      sshFile(
        home,
        'known_hosts',
        keys.map((key) => `[127.0.0.1]:${jump.port} ${publicLine(key)}`),
      );
    known(usual.key);
    expect(await failure()).toBe('host-key-changed');
    known();
    expect(await failure()).toBe('unknown-host-key');
    known(jump.hostKeys.ed25519);
  });

  test.each(['ProxyJump', 'ProxyCommand'])('with ControlPersist does not hold pgen open, by %s', async (option) => {
    writeFileSync(authorized, publicLine(home.key));
    configure(home, { agent });
    const control = join(tempDir(), 'control');
    const own = `ssh -v -F ${home.dir}/.ssh/config -o UserKnownHostsFile=${home.dir}/.ssh/known_hosts -W %h:%p gate`;
    atEnd(() => spawnSync('ssh', ['-F', 'none', '-S', control, '-O', 'exit', 'gate']));
    const shared = ['ControlMaster auto', `ControlPath ${control}`, 'ControlPersist 1h'];
    setUp([option === 'ProxyJump' ? 'ProxyJump gate' : `ProxyCommand ${own}`], shared);
    await home.pgen('init', '--quick', '--plain', '--server', 'vault', '--host-key', server.hostKey);
    expect(await home.pgen('example.com')).toBe(password);
    expect(existsSync(control)).toBe(option === 'ProxyCommand');
  });
});
