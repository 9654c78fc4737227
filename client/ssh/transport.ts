// What the two ways of speaking SSH have in common.
import type { Connection } from '../../core/protocols/server.ts';
import type { SshKey } from '../../core/trusted/ssh-key.ts';
import type { Credential } from '../agent/find-key.ts';
import type { Target } from './ssh-config.ts';

export interface Transport {
  /** Logs in with the one key, to a server that proves it has `hostKey`. */
  connect(target: Target, hostKey: SshKey, credential: Credential): Promise<Connection>;
  /** The server's host key of the first of `types` that it has, unproven. It does not log in. */
  hostKey(target: Target, types: string[]): Promise<SshKey | undefined>;
}

/** The names under which host keys of these types sign. */
export function hostKeyAlgorithms(types: string[]): string[] {
  return types.flatMap((type) => (type === 'ssh-rsa' ? ['rsa-sha2-512', 'rsa-sha2-256'] : type));
}
