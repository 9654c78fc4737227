// The first steps of init, join and restore: choosing the key, settling the host key, and logging in.
import { existsSync } from 'node:fs';
import { hasCode, PgenError } from '../../core/errors.ts';
import type { ServerResult } from '../../core/protocols/server.ts';
import { FINGERPRINT, type SshKey, signsRepeatably } from '../../core/trusted/ssh-key.ts';
import { readKeyFile } from '../../io/text-file.ts';
import { type Credential, credentialIn, loadedKeys, terminalAgent } from '../agent/find-key.ts';
import type { Agent } from '../agent/ssh-agent.ts';
import { type Config, readConfig, type Server } from '../config.ts';
import { Link } from '../profiles/server-link.ts';

/** How set-up talks to the user. What is optional is absent where nothing may be asked. */
export interface Dialogue {
  /** Says what will change, and returns only if the user agrees. */
  confirm(effects: string[]): Promise<void>;
  ask?(question: string): Promise<boolean>;
  choose?<T>(question: string, choices: [label: string, value: T][]): Promise<T>;
}

export interface LoginOptions {
  /** An address, or 'local'. */
  server: string | undefined;
  hostKey: string | undefined;
  /** A key file or a fingerprint. */
  key: string | undefined;
}

export interface Login {
  config: Config | undefined;
  link: Link;
  known: ServerResult<'profiles'>;
}

/** Reads a `.pub` file, which may be named by its private key's path. */
export function readPublicKey(path: string): SshKey {
  return readKeyFile(existsSync(`${path}.pub`) ? `${path}.pub` : path);
}

export function fingerprintFrom(fileOrFingerprint: string): string {
  if (!fileOrFingerprint.startsWith('SHA256:')) return readPublicKey(fileOrFingerprint).fingerprint;
  if (FINGERPRINT.test(fileOrFingerprint)) return fileOrFingerprint;
  throw new PgenError(
    'invalid-input',
    'That is not a whole fingerprint. Copy it from "ssh-add -l" or "pgen keys list".',
  );
}

/** Logs in, runs `work`, and closes what it opened. Without an address, the server is the default profile's. */
export async function withLogin<T>(
  options: LoginOptions,
  dialogue: Dialogue,
  work: (login: Login) => Promise<T>,
): Promise<T> {
  const config = readConfig();
  const agent = terminalAgent(config);
  const links: Link[] = [];
  try {
    const fingerprints = await keysToTry(agent, options.key, config, dialogue);
    const server = await settleServer(options, config, await credentialIn(agent, fingerprints), dialogue);
    const logins: Login[] = [];
    for (const fingerprint of fingerprints) {
      const link = new Link(server, await credentialIn(agent, [fingerprint]), config?.transport);
      links.push(link);
      try {
        logins.push({ config, link, known: await link.call('profiles', {}) });
        // Each further login could be a prompt from the agent, or a failure in the server's log.
        if (server !== 'local') break;
      } catch (error) {
        if (!hasCode(error, 'unauthorized') || fingerprints.length === 1) throw error;
      }
    }
    const login =
      logins.find(({ known }) => known.default) ?? logins.find(({ known }) => known.profiles.length > 0) ?? logins[0];
    if (login) return await work(login);
    throw new PgenError(
      'unauthorized',
      'The server accepts no key in the agent. Ask its admin to run "pgen-server authorize KEY.pub".',
    );
  } finally {
    for (const link of links) link.close();
    agent.close();
  }
}

async function keysToTry(
  agent: Agent,
  given: string | undefined,
  config: Config | undefined,
  dialogue: Dialogue,
): Promise<string[]> {
  const loaded = new Map((await loadedKeys(agent)).map((key) => [key.fingerprint, key]));
  if (given !== undefined) {
    const fingerprint = fingerprintFrom(given);
    if (loaded.has(fingerprint)) return [fingerprint];
    throw new PgenError('key-missing', `The SSH agent does not hold the key ${fingerprint}. Add it with ssh-add.`);
  }
  if (config && loaded.has(config.key)) return [config.key];
  const keys = [...loaded.values()].sort((a, b) => Number(signsRepeatably(b)) - Number(signsRepeatably(a)));
  if (keys.length === 1 || !dialogue.choose) return keys.map(({ fingerprint }) => fingerprint);
  const choices = keys.map(({ type, fingerprint, comment }): [string, string] => [
    `${fingerprint} ${comment} (${type})`,
    fingerprint,
  ]);
  return [await dialogue.choose('Which key should PGen use?', choices)];
}

async function settleServer(
  options: LoginOptions,
  config: Config | undefined,
  credential: Credential,
  dialogue: Dialogue,
): Promise<Server> {
  const usual = config?.profiles[0].server ?? 'local';
  const address = options.server ?? (usual === 'local' ? usual : usual.address);
  if (address === 'local') {
    if (options.hostKey === undefined) return 'local';
    throw new PgenError('usage', 'The local server has no host key. Give --server too, or leave out --host-key.');
  }
  const servers = config?.profiles.flatMap(({ server }) => (server === 'local' ? [] : server));
  const { trustServer } = await import('../ssh/connect.ts');
  return trustServer(address, credential, {
    transport: config?.transport ?? 'auto',
    expected: options.hostKey,
    pinned: servers?.find((server) => server.address === address),
    ask: dialogue.ask,
  });
}
