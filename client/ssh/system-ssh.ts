// The second transport: the system's ssh, for proxies, certificates and security keys.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import type { PgenError } from '../../core/errors.ts';
import { type Connection, PROTOCOL_COMMAND } from '../../core/protocols/server.ts';
import { formatKey, keyFromLine, readStrings, type SshKey } from '../../core/trusted/ssh-key.ts';
import { readIfPresent, unless } from '../../io/files.ts';
import type { Credential } from '../agent/find-key.ts';
import { refusedToSign, SIGN_TIMEOUT_MS } from '../agent/ssh-agent.ts';
import { hostKeyChanged, silent, unauthorized, unreachable } from './failures.ts';
import { Scratch } from './scratch-folder.ts';
import { quoted, type Target, usualConfig } from './ssh-config.ts';
import { hostKeyAlgorithms, type Transport } from './transport.ts';
import { Watchdog } from './watchdog.ts';
import { Wire } from './wire.ts';

/**
 * ssh is told to reach this name, to which none of the user's configuration applies: that could add keys, and so
 * log in to another profile, or turn forwarding on. Jump hosts go by their own names, and get all of it.
 */
const NAME = 'pgen-server.invalid';
const OPTIONS = [
  'BatchMode=yes',
  'ForwardAgent=no',
  'ForwardX11=no',
  'ClearAllForwardings=yes',
  'IdentitiesOnly=yes',
  'UpdateHostKeys=no',
  'CheckHostIP=no',
  `HostKeyAlias=${NAME}`,
];

export const systemTransport: Transport = { connect, hostKey };

function connect(target: Target, pinned: SshKey, { agent, key, certificate }: Credential): Promise<Connection> {
  const { address } = target;
  const scratch = new Scratch();
  const certified = certificate && `${readStrings(certificate, 1)[0]} ${certificate.toString('base64')}`;
  const ssh = new Ssh(target, scratch, scratch.write('known_hosts', [`${NAME} ${formatKey(pinned)}`]), [
    'StrictHostKeyChecking=yes',
    `HostKeyAlgorithms=${hostKeyAlgorithms([pinned.type])}`,
    'PreferredAuthentications=publickey',
    `IdentityAgent=${literal(agent.path)}`,
    `IdentityFile=${literal(scratch.write('key.pub', [formatKey(key)]))}`,
    ...(certified ? [`CertificateFile=${literal(scratch.write('certificate.pub', [certified]))}`] : []),
  ]);
  const wire = new Wire(address, (line) => ssh.child.stdin.write(line), ssh.stop);
  ssh.child.stdout.on('data', (chunk) => wire.receive(chunk));
  return new Promise((resolve, reject) => {
    ssh.onLogin = () => {
      scratch.remove();
      resolve(wire);
    };
    ssh.onEnd = (error, exitCode) => {
      scratch.remove();
      wire.ended(exitCode);
      if (ssh.said(/signing failed/)) reject(refusedToSign(key));
      else if (ssh.said(/Permission denied/, 'by the server')) reject(unauthorized(address, key.fingerprint));
      else if (ssh.said(/Host key verification failed|no matching host key type/, 'by the server'))
        reject(hostKeyChanged(address, 'that PGen pinned'));
      else reject(error);
    };
  });
}

function hostKey(target: Target, types: string[]): Promise<SshKey | undefined> {
  const scratch = new Scratch();
  const seen = scratch.write('known_hosts', []);
  const ssh = new Ssh(target, scratch, seen, [
    'StrictHostKeyChecking=accept-new',
    `HostKeyAlgorithms=${hostKeyAlgorithms(types)}`,
    'PreferredAuthentications=none',
    'IdentityFile=none',
  ]);
  return new Promise((resolve, reject) => {
    ssh.onLogin = ssh.stop;
    ssh.onEnd = (error) => {
      const key = keyFromLine(String(readIfPresent(seen)));
      scratch.remove();
      if (key || ssh.said(/no matching host key type/, 'by the server')) resolve(key);
      else reject(error);
    };
  });
}

/** A running ssh. What it logs tells when it is the agent that it waits for, and why it failed. */
class Ssh {
  readonly child: ChildProcessWithoutNullStreams;
  onLogin = (): void => {};
  onEnd = (_error: PgenError, _exitCode: number | null): void => {};
  readonly #complaints: string[] = [];
  readonly #watchdog: Watchdog;
  /** What ssh logs once the server itself has answered. */
  readonly #greeting: string;
  #pastProxy = false;
  #loggedIn = false;
  #failure: PgenError | undefined;

  constructor(target: Target, scratch: Scratch, knownHosts: string, options: string[]) {
    this.#greeting = `debug1: Authenticating to ${target.host.toLowerCase()}:${target.port} as '${target.user}'`;
    const config = scratch.write('config', [`Match !originalhost ${NAME}`, ...usualConfig()]);
    const all = [
      ...OPTIONS,
      ...options,
      ...(target.proxy ? [target.proxy] : []),
      `HostName=${target.host.replaceAll('%', '%%')}`,
      `UserKnownHostsFile=${literal(knownHosts)}`,
      `GlobalKnownHostsFile=${quoted(knownHosts)}`,
    ];
    const flags = ['-vT', '-F', config, '-l', target.user, '-p', String(target.port)];
    // Detached, neither it nor a jump host's ssh has a terminal to ask on, and they can be ended together.
    this.child = spawn('ssh', [...flags, ...all.flatMap((option) => ['-o', option]), '--', NAME, PROTOCOL_COMMAND], {
      detached: process.platform !== 'win32',
      env: { ...process.env, SSH_ASKPASS_REQUIRE: 'never' },
    });
    this.#watchdog = new Watchdog(() => {
      this.#failure = silent(target.address);
      this.stop();
    });
    this.#watchdog.wait();
    let rest = '';
    this.child.stdin.on('error', () => {});
    this.child.stderr.on('data', (chunk) => {
      const lines = `${rest}${chunk}`.split(/\r?\n/);
      rest = lines.pop()?.slice(0, 1000) ?? '';
      for (const line of lines) if (!this.#loggedIn) this.#read(line);
    });
    this.child.on('error', () => {
      this.#failure = unreachable(target.address, 'it takes the ssh program, which cannot be started. Install OpenSSH');
    });
    this.child.on('close', (exitCode) => {
      this.#watchdog.stop();
      const cause = this.#complaints.slice(0, 2).join(' ').replace(/\.$/, '') || 'ssh ended';
      this.onEnd(this.#failure ?? unreachable(target.address, cause), exitCode);
    });
  }

  /** `from` leaves out what a jump host's ssh said. */
  said(pattern: RegExp, from?: 'by the server'): boolean {
    return (!from || this.#pastProxy) && this.#complaints.some((line) => pattern.test(line));
  }

  readonly stop = (): void => {
    const { pid, exitCode, signalCode, stdin, stdout, stderr } = this.child;
    this.#watchdog.stop();
    if (pid && exitCode === null && signalCode === null) {
      unless(['ESRCH', 'EPERM'], () => process.kill(process.platform === 'win32' ? pid : -pid));
    }
    for (const stream of [stdin, stdout, stderr]) stream.destroy();
  };

  #read(line: string): void {
    if (line.startsWith('debug1: Server accepts key')) this.#watchdog.wait(SIGN_TIMEOUT_MS);
    else if (/^(debug1: Authentication succeeded|Authenticated to )/.test(line)) {
      this.#loggedIn = this.#pastProxy;
      if (!this.#loggedIn) this.#watchdog.wait();
      else {
        this.#watchdog.stop();
        this.onLogin();
      }
    } else if (line === this.#greeting) this.#pastProxy = true;
    else if (!/^(debug\d: |OpenSSH_|$)/.test(line) && this.#complaints.length < 50)
      this.#complaints.push(line.slice(0, 300));
  }
}

/** A path in an option where ssh would expand `%`. */
function literal(path: string): string {
  return quoted(path.replaceAll('%', '%%'));
}
