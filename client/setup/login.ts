// The first steps of init, join and restore: choosing the key, settling the host key, and logging in.
import { existsSync } from 'node:fs';
import { hasCode, PgenError } from '../../core/errors.ts';
import { profilesCalled } from '../../core/protocols/profile-choice.ts';
import type { ServerResult } from '../../core/protocols/server.ts';
import { FINGERPRINT, type SshKey, signsRepeatably, unknownKey } from '../../core/trusted/ssh-key.ts';
import { readKeyFile } from '../../io/text-file.ts';
import type { Credential, Credentials } from '../agent/find-key.ts';
import type { Agent } from '../agent/ssh-agent.ts';
import { type Config, keysOf, readConfig, type Server } from '../config.ts';
import { addressesIn, agentPaths, allCredentials, findKey } from '../device/find-agent.ts';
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
  /** Where this device has that profile already, its key is the usual one. */
  profile?: string | undefined;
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
  const agents: Agent[] = [];
  const links: Link[] = [];
  try {
    const credentials = await keysToTry(options, config, dialogue, agents);
    const server = await settleServer(options, config, credentials[0], dialogue);
    links.push(...(await linksTo(server, credentials, config?.transport)));
    const logins: Login[] = [];
    for (const link of links) logins.push({ config, link, known: await link.call('profiles', {}) });
    const login =
      logins.find(({ known }) => known.default) ?? logins.find(({ known }) => known.profiles.length > 0) ?? logins[0];
    if (login) return await work(login);
    throw new PgenError(
      'unauthorized',
      'The server accepts no key in the agent. Ask its admin to run "pgen-server authorize KEY.pub".',
    );
  } finally {
    for (const link of links) link.close();
    for (const agent of agents) agent.close();
  }
}

/** On a remote server only the first key that is accepted logs in: each further one could be a prompt from the agent. */
async function linksTo(server: Server, credentials: Credentials, transport: Config['transport']): Promise<Link[]> {
  if (server === 'local' || credentials.length === 1)
    return credentials.map((each) => new Link(server, each, transport));
  const { connectWithAny } = await import('../ssh/connect.ts');
  const accepted = await connectWithAny(server, credentials, transport ?? 'auto');
  return accepted ? [new Link(server, accepted.credential, transport).use(accepted.connection)] : [];
}

/** Those that can seal come first. Each agent that is left open joins `agents`. */
async function keysToTry(
  options: LoginOptions,
  config: Config | undefined,
  dialogue: Dialogue,
  agents: Agent[],
): Promise<Credentials> {
  const named = options.server === undefined ? [] : [options.server === 'local' ? undefined : options.server];
  const addresses = [...named, ...(config || named.length === 0 ? addressesIn(config) : [])];
  const given = options.key === undefined ? undefined : fingerprintFrom(options.key);
  const [pin] = profilesCalled(config?.profiles ?? [], options.profile ?? '');
  const wanted = given ?? (config && pin ? keysOf(config, pin.id)[0] : config?.key);
  const found =
    wanted &&
    (await findKey(agentPaths(config, addresses), [wanted]).catch((error) => {
      if (!hasCode(error, 'key-missing', 'agent-locked')) throw error;
    }));
  if (found) {
    agents.push(found.agent);
    return [found];
  }
  const all = await allCredentials(agentPaths(config, addresses), agents);
  if (given !== undefined) {
    const unknown = agents.flatMap(({ unknownKeys }) => unknownKeys).find(({ fingerprint }) => fingerprint === given);
    throw new PgenError(
      'key-missing',
      unknown
        ? `${given} is ${unknownKey(unknown.type)}`
        : `The SSH agent does not hold the key ${given}. Add it with ssh-add.`,
    );
  }
  all.sort((a, b) => Number(signsRepeatably(b.key)) - Number(signsRepeatably(a.key)));
  if (all.length === 1 || !dialogue.choose) return all;
  const choices = all.map((each): [string, Credential] => [
    `${each.key.fingerprint} ${each.key.comment} (${each.key.type})`,
    each,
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
