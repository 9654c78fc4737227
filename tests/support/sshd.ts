// A real sshd on a loopback port, with a configuration, user and chroot of its own. It takes root.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { atEnd, BARE_ENV, makeKey, PGEN_SERVER, tempDir } from './home.ts';
import { adminOf } from './server.ts';

const SSHD = '/usr/sbin/sshd';

/** Why these tests cannot run here, or undefined if they can. */
export const NO_SSHD =
  process.platform !== 'linux' || process.getuid() !== 0
    ? 'installing the chroot takes root on Linux'
    : existsSync(SSHD)
      ? undefined
      : 'sshd is not installed';

export async function freePort() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

/** A place to install to, where nothing is installed yet. `settings` are more lines of sshd_config. */
export async function makeSite(settings = []) {
  // sshd wants every folder above a chroot to be root's alone, which /tmp is not.
  const parent = mkdtempSync('/var/lib/pgen-test-');
  chmodSync(parent, 0o755);
  const user = `pgent${randomBytes(4).toString('hex')}`;
  atEnd(() => {
    spawnSync('/usr/sbin/userdel', ['--force', user]);
    rmSync(parent, { recursive: true, force: true, maxRetries: 5 });
  });
  // The smallest RSA key that OpenSSH takes, which is made in a tenth of the time.
  const hostKeys = { ed25519: makeKey('ed25519'), ecdsa: makeKey('ecdsa'), rsa: makeKey('rsa', 1024) };
  const [root, config, port] = [join(parent, 'root'), join(tempDir(), 'sshd_config'), await freePort()];
  const lines = [
    `ListenAddress 127.0.0.1:${port}`,
    ...Object.values(hostKeys).map(({ file }) => `HostKey ${file}`),
    ...settings,
    'PidFile none',
    'MaxStartups 200',
    'Subsystem sftp internal-sftp',
  ];
  writeFileSync(config, `${lines.join('\n')}\n`);
  const installArgs = ['--root', root, '--user', user, '--sshd-config', config];
  return { root, user, config, port, hostKeys, installArgs, data: join(root, 'data') };
}

/** Runs sshd for a site. Gives it the fields of `startServer`, and `log`. */
export async function runSshd(site) {
  const server = Object.assign(site, {
    log: '',
    url: `ssh://${site.user}@127.0.0.1:${site.port}`,
    hostKey: site.hostKeys.ed25519.fingerprint,
    admin: adminOf(site.data),
    async start() {
      mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
      server.process = spawn(SSHD, ['-D', '-e', '-f', site.config], { stdio: ['ignore', 'ignore', 'pipe'] });
      await new Promise((resolve, reject) => {
        server.process.on('exit', () => reject(new Error(`sshd ended: ${server.log}`)));
        server.process.stderr.on('data', (chunk) => {
          server.log += chunk;
          if (String(chunk).includes('Server listening')) resolve();
        });
      });
    },
    /** The ids of the running PGen shells, which are descendants of this sshd. */
    shells: () => descendants(server.process.pid).filter((pid) => proc(pid, 'cmdline').startsWith('/bin/node\0')),
    /** Kills sshd and its sessions. */
    async stop() {
      const { exitCode, signalCode, pid } = server.process;
      if (exitCode !== null || signalCode !== null) return;
      for (const each of [pid, ...descendants(pid)]) kill(each);
      await once(server.process, 'exit');
    },
  });
  server.initArgs = ['--server', server.url, '--host-key', server.hostKey];
  await server.start();
  atEnd(server.stop);
  return server;
}

/** Installs PGen, starts sshd and authorizes `keys`. It stands in for `startServer`. */
export async function startSshd(...keys) {
  const server = await startSshdWith([]);
  for (const key of keys) server.admin('authorize', key.pub);
  return server;
}

export async function startSshdWith(settings) {
  const site = await makeSite(settings);
  execFileSync(process.execPath, [PGEN_SERVER, 'install', ...site.installArgs], { env: BARE_ENV, stdio: 'pipe' });
  return runSshd(site);
}

/** kill -9, of a process that may have ended already. */
export function kill(pid) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

function descendants(pid) {
  const children = proc(pid, `task/${pid}/children`).split(' ').filter(Boolean).map(Number);
  return children.flatMap((child) => [child, ...descendants(child)]);
}

function proc(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}
