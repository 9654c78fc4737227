import { hasCode, PgenError } from '../../core/errors.ts';
import type { Call } from '../../core/protocols/message.ts';
import type { Connection, ServerOperations } from '../../core/protocols/server.ts';
import type { Credential } from '../agent/find-key.ts';
import type { Config, Server } from '../config.ts';

const SAFE_TO_REPEAT: (keyof ServerOperations)[] = [
  'profiles',
  'info',
  'find',
  'list',
  'shares',
  'groups',
  'copy',
  'getFile',
  'lackingFiles',
];

/** The way to one server: a connection that is made when first needed, and again when it has been lost. */
export class Link {
  readonly server: Server;
  readonly #credential: Credential | PgenError;
  readonly #transport: Config['transport'];
  #connection: Connection | undefined;
  #attempt: { connecting: Promise<Connection>; stop(): void } | undefined;
  /** From a silence until the next answer. */
  #isSilent = false;
  readonly #onSilence = new Set<() => void>();

  /** With an error in place of the key, each use of it fails so. */
  constructor(server: Server, credential: Credential | PgenError, transport: Config['transport']) {
    this.server = server;
    this.#credential = credential;
    this.#transport = transport;
  }

  get credential(): Credential {
    if (this.#credential instanceof PgenError) throw this.#credential;
    return this.#credential;
  }

  /** Takes over a connection that this key has made already. */
  use(connection: Connection): this {
    this.#connection = connection;
    return this;
  }

  /** For requests that must all go over the same connection. */
  async connection(): Promise<Connection> {
    if (this.#connection?.isOpen()) return this.#connection;
    if (this.#connection) this.close();
    this.#attempt ??= this.#connect();
    return this.#attempt.connecting;
  }

  /** Waits until `asked` has settled, or the server has been silent for a while. Says which came first. */
  async isSilentOn(asked: Promise<unknown>): Promise<boolean> {
    const settled = Promise.allSettled([asked]).then(() => false);
    if (this.#isSilent) return true;
    let listener = (): void => {};
    const silence = new Promise<boolean>((resolve) => {
      listener = () => resolve(true);
    });
    this.#onSilence.add(listener);
    return Promise.race([settled, silence]).finally(() => this.#onSilence.delete(listener));
  }

  /** A connection can die unnoticed while idle, so a read that finds it dead is tried once more. A write never is. */
  readonly call: Call<ServerOperations> = async (op, params) => {
    const reused = this.#connection?.isOpen();
    try {
      return await (await this.connection()).call(op, params);
    } catch (error) {
      if (!(reused && SAFE_TO_REPEAT.includes(op) && hasCode(error, 'unreachable'))) throw error;
      return await (await this.connection()).call(op, params);
    } finally {
      this.#isSilent = false;
    }
  };

  /** Also ends an attempt to connect. */
  close(): void {
    this.#attempt?.stop();
    this.#connection?.close();
    [this.#attempt, this.#connection, this.#isSilent] = [undefined, undefined, false];
  }

  #connect(): { connecting: Promise<Connection>; stop(): void } {
    const { server, credential } = this;
    let isStopped = false;
    let abort = (): void => {};
    // A transport is loaded only when it is used.
    const logIn = async (): Promise<Connection> => {
      if (server === 'local') return (await import('./local-server.ts')).connectLocal(credential.key.fingerprint);
      const { connectRemote } = await import('../ssh/connect.ts');
      const controller = new AbortController();
      abort = () => controller.abort();
      if (isStopped) abort();
      const quiet = (): void => {
        this.#isSilent = true;
        for (const listener of this.#onSilence) listener();
      };
      return connectRemote(server, credential, this.#transport ?? 'auto', { quiet, signal: controller.signal });
    };
    const connecting = logIn().then(
      (connection) => {
        if (isStopped) connection.close();
        else this.#connection = connection;
        return connection;
      },
      (error) => {
        if (!isStopped) this.#attempt = undefined;
        throw error;
      },
    );
    const stop = (): void => {
      isStopped = true;
      abort();
    };
    return { connecting, stop };
  }
}
