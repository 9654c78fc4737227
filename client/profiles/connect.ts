import type { Call } from '../../core/protocols/message.ts';
import type { ServerOperations } from '../../core/protocols/server.ts';
import type { Credential } from '../agent/find-key.ts';
import type { Config, Server } from '../config.ts';

export interface Connection {
  call: Call<ServerOperations>;
  /** False once it has been lost or closed. */
  isOpen(): boolean;
  close(): void;
}

/** Logs in to a server. A transport is loaded only when it is used. */
export async function connect(
  server: Server,
  credential: Credential,
  transport: Config['transport'],
): Promise<Connection> {
  if (server === 'local') return (await import('./local-server.ts')).connectLocal(credential.key.fingerprint);
  return (await import('../ssh/connect.ts')).connectRemote(server, credential, transport ?? 'auto');
}
