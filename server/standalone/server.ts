// The standalone server: logs keys in, and hands their sessions on. It has no shell and forwards nothing.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { type Algorithms, type AuthContext, type Connection, type ParsedKey, Server, type Session } from 'ssh2';
import { PgenError } from '../../core/errors.ts';
import { keyFromBlob } from '../../core/trusted/ssh-key.ts';
import { errno } from '../../io/files.ts';
import { gatherWrites } from '../../io/socket.ts';
import { AuthorizedKeys, RECHECK_MS } from '../storage/authorized-keys.ts';
import { DataFolder } from '../storage/data-folder.ts';
import { type Running, serveChannel } from './channel.ts';
import { hostKeyIn } from './host-key.ts';
import { SERVER_LIMITS } from './limits.ts';
import { Lobby } from './lobby.ts';
import { signedLogin } from './signature.ts';
import { announceSignatures } from './signature-list.ts';

/** No large Diffie-Hellman groups and no compression: either lets a stranger use up the processor. */
const ALGORITHMS: Algorithms = {
  kex: ['curve25519-sha256', 'curve25519-sha256@libssh.org', 'ecdh-sha2-nistp256'],
  cipher: ['aes128-gcm@openssh.com', 'aes256-gcm@openssh.com', 'aes128-ctr', 'aes256-ctr'],
  hmac: ['hmac-sha2-256-etm@openssh.com', 'hmac-sha2-512-etm@openssh.com', 'hmac-sha2-256'],
  compress: ['none'],
};

export class StandaloneServer {
  readonly #data: DataFolder;
  readonly #keys: AuthorizedKeys;
  readonly #hostKey: ParsedKey;
  readonly #lobby = new Lobby();

  constructor(folder: string) {
    this.#data = new DataFolder(folder);
    this.#keys = new AuthorizedKeys(folder);
    this.#hostKey = hostKeyIn(folder);
  }

  /** Serves until the process ends. Gives the port, which matters where 0 was asked for. */
  async listen(host: string, port: number): Promise<number> {
    const listener = createServer({ noDelay: true }, (socket) => this.#accept(socket));
    await once(listener.listen({ host, port, backlog: SERVER_LIMITS.connections }), 'listening').catch((error) => {
      throw new PgenError(
        'unreachable',
        `Cannot listen on ${host}, port ${port} (${errno(error)}). Give --listen a free port and an address of this machine.`,
      );
    });
    // Running out of file descriptors fails one connection, not the server.
    listener.on('error', () => {});
    setInterval(() => this.#lobby.keepOnly((fingerprint) => this.#keys.checkListed(fingerprint)), RECHECK_MS);
    return (listener.address() as AddressInfo).port;
  }

  #accept(socket: Socket): void {
    this.#lobby.enter(socket);
    let deadline = setTimeout(() => socket.destroy(), SERVER_LIMITS.greetingMs);
    socket.once('close', () => clearTimeout(deadline)).once('finish', () => socket.destroy());
    // ssh2 does not say which socket a client came on, so each socket gets a Server of its own.
    const config = { hostKeys: [{ key: this.#hostKey as unknown as Buffer }], algorithms: ALGORITHMS, ident: 'PGen' };
    new Server(config, (client) => {
      clearTimeout(deadline);
      deadline = setTimeout(() => socket.destroy(), SERVER_LIMITS.loginMs);
      client.on('error', () => socket.destroySoon());
      announceSignatures(client);
      this.#logIn(client, socket, (fingerprint) => {
        const refusal = this.#lobby.admit(socket, fingerprint);
        if (!refusal) clearTimeout(deadline);
        this.#serve(client, socket, fingerprint, refusal);
      });
    }).injectSocket(gatherWrites(socket));
  }

  #logIn(client: Connection, socket: Socket, loggedIn: (fingerprint: string) => void): void {
    let attempts = 0;
    const limitBytes = (): void => void (socket.bytesRead > SERVER_LIMITS.loginBytes && socket.destroy());
    socket.on('data', limitBytes);
    client.on('authentication', (login: AuthContext) => {
      if (++attempts > SERVER_LIMITS.loginAttempts) return void socket.destroy();
      if (login.method !== 'publickey') return login.reject(['publickey']);
      const key = keyFromBlob(login.key.data);
      if (!key || !this.#allows(key.fingerprint)) return login.reject(['publickey']);
      this.#lobby.expect(socket);
      // With no signature the client only asks whether this key would do.
      if (!login.signature) return login.accept();
      if (!signedLogin(key, login)) return login.reject(['publickey']);
      socket.off('data', limitBytes);
      loggedIn(key.fingerprint);
      login.accept();
    });
  }

  /** A connection over a limit is kept just long enough to be told `refusal`. */
  #serve(client: Connection, socket: Socket, fingerprint: string, refusal: PgenError | undefined): void {
    const sessions = new Map<Session, Running | undefined>();
    const limitBacklog = (): void => {
      const unread = [...sessions.values()].reduce((sum, each) => sum + (each?.input.readableLength ?? 0), 0);
      if (unread + socket.writableLength > SERVER_LIMITS.backlogBytes) socket.destroy();
    };
    const checkAuthorized = (): void => {
      if (refusal) throw refusal;
      limitBacklog();
      if (socket.destroyed) throw new PgenError('unreachable', 'The connection has ended. Connect again.');
      this.#keys.checkListed(fingerprint);
    };
    socket.on('data', limitBacklog).once('close', () => {
      for (const requests of sessions.keys()) requests.emit('close');
    });
    socket.once('dismissed', (cause) => {
      for (const running of sessions.values()) running?.dismiss(cause);
    });
    client.on('session', (accept, reject) => {
      if (sessions.size >= SERVER_LIMITS.sessionsPerConnection) return reject();
      const requests = accept();
      sessions.set(requests, undefined);
      requests.once('close', () => sessions.delete(requests));
      serveChannel(requests, { data: this.#data, fingerprint, checkAuthorized }, (running) =>
        sessions.set(requests, running),
      );
    });
  }

  #allows(fingerprint: string): boolean {
    try {
      this.#keys.checkListed(fingerprint);
      return true;
    } catch {
      return false;
    }
  }
}
