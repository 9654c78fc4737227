// The keys in an agent, and the places where agents are.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { hasCode, PgenError } from '../../core/errors.ts';
import { isCertificate, unknownKey } from '../../core/trusted/ssh-key.ts';
import { readIfPresent, replaceFile } from '../../io/files.ts';
import { configPath, expandHome, homeFolder } from '../../io/paths.ts';
import type { Config } from '../config.ts';
import type { Agent, AgentKey } from './ssh-agent.ts';

const WINDOWS_AGENT = '\\\\.\\pipe\\openssh-ssh-agent';
const IN_RUNTIME_FOLDER = ['gnupg/S.gpg-agent.ssh', 'gcr/ssh', 'keyring/ssh', 'ssh-agent.socket', 'openssh_agent'];
const IN_HOME = [
  '.gnupg/S.gpg-agent.ssh',
  '.1password/agent.sock',
  'Library/Group Containers/2BUA8C4S2C.com.1password/t/agent.sock',
  '.bitwarden-ssh-agent.sock',
];

/** An agent, and the one key in it that PGen uses. */
export interface Credential {
  agent: Agent;
  key: AgentKey;
  /** A certificate of that key, if the agent holds one. */
  certificate: Buffer | undefined;
}

export type Credentials = [Credential, ...Credential[]];

/** The agent's keys, of which there is at least one. */
async function loadedKeys(agent: Agent): Promise<AgentKey[]> {
  const keys = await agent.keys();
  if (keys.length > 0) return keys;
  const [unknown] = agent.unknownKeys;
  if (unknown) throw new PgenError('key-missing', `The SSH agent holds only ${unknownKey(unknown.type)}`);
  throw new PgenError(
    'agent-locked',
    'The SSH agent is locked or has no keys. Unlock it with ssh-add -X, or add your key with ssh-add.',
  );
}

/** One for each key that the agent lists right now, in its order. */
export async function credentialsIn(agent: Agent): Promise<Credential[]> {
  const keys = await loadedKeys(agent);
  return [...new Map(keys.map((key) => [key.fingerprint, key])).values()].map((any) => {
    const forms = keys.filter((key) => key.fingerprint === any.fingerprint);
    const key = forms.find(({ listed }) => !isCertificate(listed)) ?? any;
    return { agent, key, certificate: forms.find(({ listed }) => isCertificate(listed))?.listed };
  });
}

/** The first of `fingerprints` that the agent lists right now. */
export async function credentialIn(agent: Agent, fingerprints: string[]): Promise<Credential> {
  const held = await credentialsIn(agent).catch((error) => {
    if (hasCode(error, 'key-missing')) return [];
    throw error;
  });
  const [credential] = fingerprints.flatMap((wanted) => held.filter(({ key }) => key.fingerprint === wanted));
  if (credential) return credential;
  throw new PgenError(
    'key-missing',
    `The SSH agent does not hold your PGen key, ${fingerprints[0]}. Add it with ssh-add, or choose another with "pgen init --key".`,
  );
}

/** Notes where the agent is, for the native host. It is only a hint, so failing to is no error. */
export function rememberAgent(agent: Agent): void {
  try {
    if (lastAgent() !== agent.path) replaceFile(configPath('last-agent'), agent.path);
  } catch (error) {
    if (!hasCode(error, 'storage')) throw error;
  }
}

/** The config's agent, or else the environment's. */
export function configuredPath(config: Config | undefined): string | undefined {
  if (config?.agent) return expandHome(config.agent);
  return process.env.SSH_AUTH_SOCK || (process.platform === 'win32' ? WINDOWS_AGENT : undefined);
}

export function lastAgent(): string | undefined {
  return readIfPresent(configPath('last-agent'))?.toString();
}

export function usualPaths(): string[] {
  const runtime = process.env.XDG_RUNTIME_DIR;
  const inRuntime = runtime ? IN_RUNTIME_FOLDER.map((name) => join(runtime, name)) : [];
  return [...inRuntime, ...IN_HOME.map((name) => join(homeFolder(), name))].filter((path) => existsSync(path));
}
