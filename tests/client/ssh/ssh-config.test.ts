// Connecting as ssh would: aliases, jump hosts and certificates.
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { resolveTarget } from '../../../client/ssh/ssh-config.ts';
import { configure } from '../../support/config.ts';
import { makeHome, makeKey, tempDir } from '../../support/home.ts';
import { startServer } from '../../support/server.ts';
import { certify, connector, publicLine, sshFile, stockSsh, userOf, withSshd } from '../../support/ssh.ts';
import { makeSite, runSshd, startSshdWith } from '../../support/sshd.ts';

const alias = (server, ...more) => ['Host vault', 'HostName 127.0.0.1', `Port ${server.port}`, ...more];
const initVault = (home, server) => home.pgen('init', '--quick', '--server', 'vault', '--host-key', server.hostKey);

test("the user is the address's, else the configuration's, else pgen", async () => {
  const home = { dir: tempDir() };
  vi.stubEnv('HOME', home.dir);
  expect(await resolveTarget('vault')).toMatchObject({ host: 'vault', port: 22, user: 'pgen' });
  const me = userInfo().username;
  sshFile(home, 'config', [...alias({ port: 2200 }), 'Host mine', `User ${me}`]);
  expect(await resolveTarget('vault')).toMatchObject({ host: '127.0.0.1', port: 2200, user: 'pgen' });
  expect(await resolveTarget('mine')).toMatchObject({ user: me });
  expect(await resolveTarget('ssh://ann@mine:99')).toMatchObject({ user: 'ann', port: 99 });
  expect(await resolveTarget('ann@[::1]:99')).toMatchObject({ host: '::1', names: ['[::1]:99', '::1'] });
  expect((await resolveTarget('vault')).knownHostsFiles[0]).toBe(join(home.dir, '.ssh/known_hosts'));
  sshFile(home, 'config', ['Nonsense yes']);
  await expect(resolveTarget('vault')).rejects.toMatchObject({
    code: 'bad-config',
    message: expect.stringContaining('nonsense'),
  });
});

test('an alias works, with its own known_hosts file and HostKeyAlias', async () => {
  const home = await makeHome();
  const server = await startServer(home.key);
  await stockSsh(home, server, { PGEN_COMMAND: 'list' });
  const line = readFileSync(join(home.dir, 'stock-known-hosts'), 'utf8').replace(/^\S+/, 'safe');
  const file = sshFile(home, 'my hosts', [line]);
  sshFile(home, 'config', alias(server, 'HostKeyAlias safe', `UserKnownHostsFile "${file}"`));
  await home.pgen('init', '--quick', '--server', 'vault');
  expect(await home.pgen('example.com', '--quick')).toHaveLength(16);
});

test('with no ssh installed, the default transport works and the other says what is missing', async () => {
  const user = await userOf(await startServer(), 'auto');
  sshFile(user, 'config', ['Host other']);
  const env = { PATH: tempDir() };
  expect(await user.run(['example.com', '--quick'], { env })).toMatchObject({ code: 0 });
  configure(user, { transport: 'ssh' });
  expect(await user.run(['example.com'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Install OpenSSH'),
  });
});

test.each([
  '-oProxyCommand=false',
  'ssh://-p',
  '-l@host',
  'a b',
  'a;b',
  '$(a)',
  'https://a',
  'a:0',
  'ssh://',
  'ssh://u:secret@a',
])('the address %j is refused', async (address) => {
  await expect(resolveTarget(address)).rejects.toMatchObject({ code: 'usage' });
});

test("the user's other keys and settings do not reach the system ssh", async () => {
  const [home, other] = [await makeHome(), makeKey()];
  const server = await startServer(home.key, other);
  sshFile(home, 'config', alias(server));
  await initVault(home, server);
  const password = await home.pgen('example.com', '--quick');
  const mark = join(home.dir, 'ran');
  const settings = [`IdentityFile ${other.file}`, 'RemoteCommand id', 'RequestTTY force', 'LogLevel QUIET'];
  sshFile(home, 'config', [
    ...alias(server),
    'Match final all',
    ...settings,
    'PermitLocalCommand yes',
    `LocalCommand touch ${mark}`,
  ]);
  home.sshAdd('-D');
  home.sshAdd(other.file, home.key.file);
  configure(home, { transport: 'ssh' });
  const env = { TMPDIR: tempDir() };
  expect(await home.run(['example.com'], { env })).toEqual({ code: 0, stdout: `${password}\n`, stderr: '' });
  expect([existsSync(mark), readdirSync(env.TMPDIR)]).toEqual([false, []]);
});

test.each(['ed25519', 'rsa', 'ecdsa'])('on the standalone server a certificate counts as its %s key', async (type) => {
  const key = makeKey(type);
  const server = await startServer();
  const user = await userOf(server, 'auto', { key });
  const password = await user.pgen('example.com', '--quick');
  const certificate = certify(key, makeKey(), 'pgen');
  user.sshAdd(key.file);
  expect(await user.pgen('example.com')).toBe(password);
  const flags = [
    '-vT',
    '-o',
    'PubkeyAcceptedAlgorithms=ssh-ed25519-cert*,rsa-sha2-*-cert*,ecdsa-*-cert*',
    '-o',
    `CertificateFile=${certificate}`,
  ];
  expect((await stockSsh(user, server, { PGEN_COMMAND: 'list' }, { flags })).stderr).toContain(
    'This profile is sealed',
  );
  server.admin('revoke', certificate);
  expect((await user.run(['example.com'])).stderr).toContain('does not accept the key');
});

withSshd('through sshd', () => {
  test('a certificate that sshd trusts gets in as its key, until that key is revoked', async () => {
    const [authority, key] = [makeKey(), makeKey()];
    const server = await startSshdWith([`TrustedUserCAKeys ${authority.pub}`]);
    const certificate = certify(key, authority, server.user);
    const home = await makeHome({ key });
    await home.pgen('init', '--quick', ...server.initArgs);
    const password = await home.pgen('example.com', '--quick');
    expect(server.admin('profiles')).toContain(key.fingerprint);
    const idle = await (await connector(home, server, 'auto'))();
    await idle.call('profiles', {});

    renameSync(certificate, join(home.dir, 'certificate'));
    home.sshAdd('-D');
    home.sshAdd(key.file);
    expect((await home.run(['example.com'])).stderr).toContain('does not accept the key');
    sshFile(home, 'config', ['CertificateFile ~/certificate']);
    expect(await home.pgen('example.com')).toBe(password);

    server.admin('revoke', key.pub);
    await expect.poll(idle.isOpen, { timeout: 20_000 }).toBe(false);
    expect(await home.run(['example.com'])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('no longer authorized'),
    });
  });

  test('ProxyJump and ProxyCommand are followed, with a key of their own', async () => {
    const [home, jumpKey] = [await makeHome(), makeKey()];
    const server = await startServer(home.key);
    const authorized = join(tempDir(), 'authorized_keys');
    writeFileSync(authorized, publicLine(jumpKey));
    const only = [`PermitOpen 127.0.0.1:${server.port}`, 'MaxSessions 0', 'UsePAM yes', 'PasswordAuthentication no'];
    const jump = await runSshd(await makeSite([`AuthorizedKeysFile ${authorized}`, 'StrictModes no', ...only]));
    const via = (line, key = jumpKey) =>
      sshFile(home, 'config', [
        ...alias(server, line),
        'Host gate',
        'HostName 127.0.0.1',
        `Port ${jump.port}`,
        `IdentityFile ${key.file}`,
      ]);
    sshFile(home, 'known_hosts', [`[127.0.0.1]:${jump.port} ${publicLine(jump.hostKeys.ed25519)}`]);
    via('ProxyJump gate');
    await initVault(home, server);
    const password = await home.pgen('example.com', '--quick');
    expect(jump.log).toMatch(new RegExp(`Accepted publickey .*${jumpKey.fingerprint.replaceAll('+', '\\+')}`));

    via(`ProxyCommand ssh -F ${home.dir}/.ssh/config -o UserKnownHostsFile=${home.dir}/.ssh/known_hosts -W %h:%p gate`);
    expect(await home.pgen('example.com')).toBe(password);
    await home.pgen('offline', 'off', '--yes');
    via('ProxyJump gate', makeKey());
    expect((await home.run(['example.com'])).stderr).toMatch(/The jump host for vault accepts none of your keys/);
    expect(jump.log).not.toContain('PAM: Authentication failure');
    configure(home, { transport: 'ssh2' });
    expect((await home.run(['example.com'])).stderr).toContain('cannot use a proxy');
  });
});
