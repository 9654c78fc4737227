import { hasCode } from '../../core/errors.ts';
import type { Call } from '../../core/protocols/message.ts';
import type { Connection, ServerOperations } from '../../core/protocols/server.ts';
import type { Credential } from '../agent/find-key.ts';
import type { Config, Server } from '../config.ts';

const SAFE_TO_REPEAT: (keyof ServerOperations)[] = ['profiles', 'info', 'find', 'list', 'shares'];

/** The way to one server: a connection that is made when first needed, and again when it has been lost. */
export class Link {
  readonly server: Server;
  readonly credential: Credential;
  readonly #transport: Config['transport'];
  #connection: Connection | undefined;

  constructor(server: Server, credential: Credential, transport: Config['transport']) {
    this.server = server;
    this.credential = credential;
    this.#transport = transport;
  }

  /** For requests that must all go over the same connection. */
  async connection(): Promise<Connection> {
    if (this.#connection?.isOpen()) return this.#connection;
    this.close();
    this.#connection = await connect(this.server, this.credential, this.#transport);
    return this.#connection;
  }

  /** A connection can die unnoticed while idle, so a read that finds it dead is tried once more. A write never is. */
  readonly call: Call<ServerOperations> = async (op, params) => {
    const reused = this.#connection?.isOpen();
    try {
      return await (await this.connection()).call(op, params);
    } catch (error) {
      if (!(reused && SAFE_TO_REPEAT.includes(op) && hasCode(error, 'unreachable'))) throw error;
      this.close();
      return (await this.connection()).call(op, params);
    }
  };

  close(): void {
    this.#connection?.close();
    this.#connection = undefined;
  }
}

/** Logs in to a server. A transport is loaded only when it is used. */
async function connect(server: Server, credential: Credential, transport: Config['transport']): Promise<Connection> {
  if (server === 'local') return (await import('./local-server.ts')).connectLocal(credential.key.fingerprint);
  return (await import('../ssh/connect.ts')).connectRemote(server, credential, transport ?? 'auto');
}
