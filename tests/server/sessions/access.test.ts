// What a key that may connect can reach, and what it cannot.
import { once } from 'node:events';
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeHome, makeKey, makeUser, run } from '../../support/home.ts';
import {
  connector,
  exec,
  listen,
  onBothServers,
  publicLine,
  rawLogin,
  sshFlags,
  stockSsh,
  withSshd,
} from '../../support/ssh.ts';
import { freePort, startSshd } from '../../support/sshd.ts';

onBothServers((start) => {
  let server;
  let alice;
  let bob;
  let alicesPassword;
  beforeAll(async () => {
    [alice, bob] = [await makeHome(), await makeHome()];
    server = await start(alice.key, bob.key);
    alicesPassword = (await stockSsh(alice, server, { PGEN_SERVICE: 'alice.example' })).stdout;
  });

  test('a key that is not authorized is refused', async () => {
    const { code, stderr } = await stockSsh(await makeHome(), server, { PGEN_SERVICE: 'a' });
    expect([code, stderr]).toEqual([255, expect.stringContaining('Permission denied (publickey)')]);
  });

  test.each([['id'], ['/bin/node -p 6*7'], ['pgen-json; id'], ['-c'], ['scp -f /data/authorized_keys']])(
    'the command %j is not run',
    async (command) => {
      expect(await stockSsh(bob, server, {}, { flags: ['-T', '--'], command: [command] })).toEqual({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining('it runs no commands'),
      });
    },
  );

  test('no variable changes whose profile it is, or what Node runs', async () => {
    const [{ id }] = JSON.parse(server.admin('profiles', '--json'));
    const named = await stockSsh(bob, server, { PGEN_SERVICE: 'alice.example', PGEN_PROFILE: id });
    expect(named).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('not a member') });
    const { code, stdout } = await stockSsh(bob, server, {
      PGEN_SERVICE: 'alice.example',
      SSH_USER_AUTH: '/data/authorized_keys',
      SSH_ORIGINAL_COMMAND: 'pgen-json',
      NODE_OPTIONS: '--require=/no-such-file',
    });
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^\S{16}\n$/)]);
    expect(stdout).not.toBe(alicesPassword);
  });

  test('there is no SFTP', async () => {
    const copy = join(bob.dir, 'copy');
    const { code } = await run('sftp', [...sshFlags(bob, server), '-b', '-', '127.0.0.1'], {
      env: bob.env,
      input: `get ${server.user ? '/data' : server.data}/authorized_keys ${copy}\n`,
    });
    expect([code, existsSync(copy)]).toEqual([255, false]);
  });

  test('no port is forwarded, either way', async () => {
    let reached = false;
    const port = await listen((socket) => {
      reached = true;
      socket.destroy();
    });
    const target = `127.0.0.1:${port}`;
    const out = await stockSsh(bob, server, {}, { flags: ['-W', target] });
    expect([out.code, reached]).toEqual([255, false]);
    const flags = ['-N', '-o', 'ExitOnForwardFailure=yes', '-R', `127.0.0.1:${await freePort()}:${target}`];
    expect((await stockSsh(bob, server, {}, { flags })).stderr).toContain('remote port forwarding failed');
  });

  test('a malformed or oversized message gets its error, and the server goes on', async () => {
    const send = async (input) => {
      const { stdout } = await stockSsh(bob, server, {}, { command: ['pgen-json'], input });
      return stdout.trim().split('\n').map(JSON.parse);
    };
    expect(
      await send('nonsense\n{"v":1,"id":1,"op":"info"}\n{"v":9,"id":2}\n{"v":1,"id":3,"op":"profiles"}\n'),
    ).toMatchObject([
      { id: null, error: { code: 'bad-message' } },
      { id: 1, error: { code: 'bad-message' } },
      { id: 2, error: { code: 'unsupported-version' } },
      { id: 3, result: {} },
    ]);
    expect(await send('x'.repeat(9 * 2 ** 20))).toMatchObject([{ error: { code: 'too-large' } }]);
    expect((await stockSsh(alice, server, { PGEN_SERVICE: 'alice.example' })).stdout).toBe(alicesPassword);
  });

  test('revoking a key ends its connections, idle ones too, and no others', async () => {
    const [connect, others] = [await connector(bob, server), await (await connector(alice, server))()];
    const [busy, idle] = [await connect(), await connect()];
    await Promise.all([busy, idle].map(({ call }) => call('profiles', {})));
    server.admin('revoke', bob.key.fingerprint);
    await expect(busy.call('profiles', {})).rejects.toMatchObject({
      code: expect.stringMatching(/unauthorized|unreachable/),
    });
    await expect.poll(idle.isOpen, { timeout: 20_000 }).toBe(false);
    await expect(connect()).rejects.toMatchObject({ code: 'unauthorized' });
    expect((await others.call('profiles', {})).profiles).toHaveLength(1);
    expect(readFileSync(join(server.data, 'authorized_keys'), 'utf8')).toBe(`${publicLine(alice.key)}\n`);

    server.admin('authorize', bob.key.pub);
    expect((await (await connect()).call('profiles', {})).profiles).toHaveLength(1);
  });

  test('a revoked key gets nothing from a connection that had no session yet', async () => {
    const key = makeKey();
    server.admin('authorize', key.pub);
    const client = await rawLogin(server, { privateKey: readFileSync(key.file) });
    server.admin('revoke', key.pub);
    const ask = async () => {
      const channel = await exec(client, 'pgen-json');
      let text = '';
      channel.on('data', (chunk) => (text += chunk)).end('{"v":1,"id":1,"op":"profiles"}\n');
      await once(channel, 'close');
      return text || 'Not connected';
    };
    expect(await ask().catch(String)).toMatch(/"unauthorized"|Not connected|No response|Unable to exec/);
  });

  test.each(['ed25519', 'rsa', 'ecdsa'])('pgen works with an %s key', async (type) => {
    const key = makeKey(type);
    server.admin('authorize', key.pub);
    const user = await makeUser(server.initArgs, { key });
    const password = await user.pgen('example.com', '--quick');
    expect([password.length, await user.pgen('example.com')]).toEqual([16, password]);
  });
});

withSshd('identity comes from sshd alone', () => {
  test('where sshd cannot say which key logged in, the shell refuses', async () => {
    const home = await makeHome();
    const server = await startSshd(home.key);
    renameSync(join(server.root, 'tmp'), join(server.root, 'gone'));
    const variables = { PGEN_SERVICE: 'a', SSH_USER_AUTH: '/data/authorized_keys' };
    expect(await stockSsh(home, server, variables)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('sshd did not say which key logged in'),
    });
  });
});
