// Finding the agent that holds the user's key.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { hasCode, PgenError, toPgenError } from '../../core/errors.ts';
import { isCertificate, unknownKey } from '../../core/trusted/ssh-key.ts';
import { readIfPresent, replaceFile } from '../../io/files.ts';
import { configPath, expandHome, homeFolder } from '../../io/paths.ts';
import type { Config } from '../config.ts';
import { Agent, type AgentKey } from './ssh-agent.ts';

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

/** The agent that a terminal command uses: the config's, or the one that `ssh` would. */
export function terminalAgent(config: Config | undefined): Agent {
  const path = configuredPath(config);
  if (path) return new Agent(path);
  throw new PgenError(
    'no-agent',
    'No SSH agent was found: SSH_AUTH_SOCK is not set. Start one with eval "$(ssh-agent)", then run ssh-add.',
  );
}

/** The agent's keys, of which there is at least one. */
export async function loadedKeys(agent: Agent): Promise<AgentKey[]> {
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

/** Finds the pinned key. With `search`, as for a browser that lacks the shell's variables, it tries other agents too. */
export async function findCredential(config: Config, search: boolean): Promise<Credential> {
  const others = search ? [lastAgent(), ...usualPaths()] : [];
  const paths = new Set([configuredPath(config), ...others].flatMap((path) => path || []));
  const failures: PgenError[] = [];
  for (const agent of paths.size > 0 ? [...paths].map((path) => new Agent(path)) : [terminalAgent(config)]) {
    try {
      return await credentialIn(agent, [config.key, ...(config.spareKeys ?? [])]);
    } catch (error) {
      agent.close();
      failures.push(toPgenError(error));
    }
  }
  throw (
    failures.find((error) => hasCode(error, 'agent-locked')) ??
    failures.find((error) => hasCode(error, 'key-missing')) ??
    failures[0]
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
