// What ssh's own configuration says of an address. ssh finds ~ in the user database; PGen follows $HOME.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { errno } from '../../io/files.ts';
import { homeFolder } from '../../io/paths.ts';
import { parseAddress } from './address.ts';
import { Scratch } from './scratch-folder.ts';

const DEFAULT_USER = 'pgen';
const RESOLVE_TIMEOUT_MS = 10_000;

export interface Target {
  /** As the user gave it, for messages. */
  address: string;
  host: string;
  port: number;
  user: string;
  /** What known_hosts may call it, the exact name first. */
  names: string[];
  knownHostsFiles: string[];
  certificateFiles: string[];
  /** The ssh option that reaches it through another host or a program. */
  proxy: string | undefined;
}

/** Asks `ssh -G`. With no ~/.ssh/config, or no ssh, the address stands as it is. */
export async function resolveTarget(address: string): Promise<Target> {
  const given = parseAddress(address);
  const flags = [...(given.user ? ['-l', given.user] : []), ...(given.port ? ['-p', String(given.port)] : [])];
  const lines = existsSync(inSshFolder('config')) ? await settings([...flags, '--', given.host]) : [];
  const values = (name: string): string[] =>
    lines.filter((line) => line.startsWith(`${name} `)).map((line) => line.slice(name.length + 1));
  // Several paths share a line, and may hold spaces.
  const paths = (name: string): string[] | undefined => values(name)[0]?.split(/ (?=[/~]|[A-Z]:)/);
  const [host = given.host] = values('hostname');
  const port = Number(values('port')[0] ?? given.port ?? 22);
  const [[alias], [jump], [command]] = [values('hostkeyalias'), values('proxyjump'), values('proxycommand')];
  const named = command?.replace(/%./g, (token) => (token === '%n' ? given.host : token));
  return {
    address,
    host,
    port,
    user: values('user')[0] ?? given.user ?? DEFAULT_USER,
    names: (alias ? [alias] : port === 22 ? [host] : [`[${host}]:${port}`, host]).map((name) => name.toLowerCase()),
    knownHostsFiles: [
      ...(paths('userknownhostsfile') ?? ownKnownHosts()),
      ...(paths('globalknownhostsfile') ?? ['/etc/ssh/ssh_known_hosts']),
    ].filter((path) => path !== 'none'),
    certificateFiles: values('certificatefile'),
    proxy: jump ? `ProxyJump=${jump}` : named && `ProxyCommand=${named}`,
  };
}

/** Lines for an `ssh -F` file that stand for the user's and the system's configuration. */
export function usualConfig(): string[] {
  return [
    `Include ${quoted(inSshFolder('config'))}`,
    'Include /etc/ssh/ssh_config',
    `UserKnownHostsFile ${ownKnownHosts().map(quoted).join(' ')}`,
  ];
}

export function quoted(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&')}"`;
}

async function settings(args: string[]): Promise<string[]> {
  const { spawnSync } = await import('node:child_process');
  const scratch = new Scratch();
  try {
    const config = scratch.write('config', [...usualConfig(), `User ${DEFAULT_USER}`]);
    const run = spawnSync('ssh', ['-G', '-F', config, ...args], { encoding: 'utf8', timeout: RESOLVE_TIMEOUT_MS });
    if (errno(run.error) === 'ENOENT') return [];
    if (run.status === 0) return run.stdout.split(/\r?\n/);
    const cause = run.stderr?.trim().split(/\r?\n/)[0] || 'no answer';
    throw new PgenError('bad-config', `ssh cannot use its configuration (${cause}). Correct ${inSshFolder('config')}.`);
  } finally {
    scratch.remove();
  }
}

function ownKnownHosts(): string[] {
  return ['known_hosts', 'known_hosts2'].map(inSshFolder);
}

function inSshFolder(name: string): string {
  return join(homeFolder(), '.ssh', name);
}
