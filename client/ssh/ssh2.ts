// The default transport: SSH in this process.
import { connect as connectSocket, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type {
  Algorithms,
  BaseAgent,
  Client,
  ClientChannel,
  ConnectConfig,
  ServerHostKeyAlgorithm,
  SignCallback,
  SigningRequestOptions,
} from 'ssh2';
import { PgenError, toPgenError } from '../../core/errors.ts';
import { type Connection, PROTOCOL_COMMAND } from '../../core/protocols/server.ts';
import { formatKey, keyFromBlob, readStrings, type SshKey } from '../../core/trusted/ssh-key.ts';
import { gatherWrites } from '../../io/socket.ts';
import type { Credential } from '../agent/find-key.ts';
import { hostKeyChanged, lost, notPgen, silent, unauthorized, unreachable } from './failures.ts';
import type { Target } from './ssh-config.ts';
import { hostKeyAlgorithms, type Transport } from './transport.ts';
import { Watchdog } from './watchdog.ts';
import { Wire } from './wire.ts';

const CIPHERS: Algorithms = {
  cipher: ['aes128-gcm@openssh.com', 'aes256-gcm@openssh.com', 'aes128-ctr', 'aes256-ctr'],
  compress: ['none'],
};
const RSA_FLAGS = { sha1: 0, sha256: 2, sha512: 4 };
const CLOSED = 'it closed the connection';
const CAUSES = new Map([
  ['ECONNREFUSED', 'nothing listens on that port'],
  ['ENOTFOUND', 'its name is unknown'],
  ['EAI_AGAIN', 'its name cannot be looked up'],
  ['ECONNRESET', CLOSED],
  ['EPIPE', CLOSED],
]);

type Fault = Error & { level?: string; code?: unknown };

export const ssh2Transport: Transport = { connect, hostKey };

function connect(target: Target, pinned: SshKey, credential: Credential): Promise<Connection> {
  const { address } = target;
  const changed = (): PgenError => hostKeyChanged(address, 'that PGen pinned');
  return new Promise((resolve, reject) => {
    let wire: Wire | undefined;
    const attempt = new Attempt(target, (fault) => {
      wire?.fail(lost(address));
      if (lacksHostKey(fault)) reject(changed());
      else if (fault.level === 'client-authentication') reject(unauthorized(address, credential.key.fingerprint));
      else reject(explain(address, fault));
    });
    const hostVerifier = (blob: Buffer): boolean => {
      if (!blob.equals(pinned.blob)) attempt.fail(changed());
      return blob.equals(pinned.blob);
    };
    const started = (channel: ClientChannel): void => {
      const opened = new Wire(address, (line) => channel.write(line), attempt.hangUp);
      channel.on('data', (chunk: Buffer) => opened.receive(chunk)).on('error', opened.close);
      channel.on('close', (code?: number) => opened.ended(code)).stderr.resume();
      wire = opened;
      resolve(opened);
    };
    attempt.start([pinned.type], hostVerifier, { credential, started }).catch((error) => attempt.fail(error));
  });
}

function hostKey(target: Target, types: string[]): Promise<SshKey | undefined> {
  return new Promise((resolve, reject) => {
    const attempt = new Attempt(target, (fault) =>
      lacksHostKey(fault) ? resolve(undefined) : reject(explain(target.address, fault)),
    );
    const hostVerifier = (blob: Buffer): boolean => {
      resolve(keyFromBlob(blob));
      return false;
    };
    attempt.start(types, hostVerifier).catch((error) => attempt.fail(error));
  });
}

/** One TCP connection. However it ends, `failed` hears of it, and nothing of it is left running. */
class Attempt {
  readonly #target: Target;
  readonly #failed: (fault: Fault) => void;
  readonly #watchdog = new Watchdog(() => this.fail(silent(this.#target.address)));
  readonly #socket: Socket;
  #client: Client | undefined;

  constructor(target: Target, failed: (fault: Fault) => void) {
    this.#target = target;
    this.#failed = failed;
    this.#socket = connectSocket({ host: target.host, port: target.port, noDelay: true, keepAlive: true })
      .on('error', (fault) => this.fail(fault))
      .on('close', () => this.fail(unreachable(target.address, CLOSED)));
  }

  async start(
    hostKeyTypes: string[],
    hostVerifier: (blob: Buffer) => boolean,
    login?: { credential: Credential; started(channel: ClientChannel): void },
  ): Promise<void> {
    this.#watchdog.wait();
    // The server gets ready while ssh2 loads.
    await nextTurn();
    const { BaseAgent, Client } = await import('ssh2');
    if (this.#socket.destroyed) return;
    const config: ConnectConfig = {
      sock: gatherWrites(this.#socket),
      username: this.#target.user,
      readyTimeout: 0,
      algorithms: { ...CIPHERS, serverHostKey: hostKeyAlgorithms(hostKeyTypes) as ServerHostKeyAlgorithm[] },
      hostVerifier,
      authHandler: ['agent'],
    };
    const client = new Client().on('error', (fault) => this.fail(fault));
    if (login) {
      config.agent = Object.assign(Object.create(BaseAgent.prototype), this.#agentOf(login.credential));
      client.once('ready', () => this.#exec(client, login.started));
    }
    this.#client = client.connect(config);
  }

  fail(fault: Fault): void {
    this.#failed(fault);
    this.#watchdog.stop();
    this.#socket.destroy();
  }

  readonly hangUp = (): void => {
    this.#client?.end();
    this.#socket.uncork();
    this.#socket.destroy();
  };

  /** Shows ssh2 the pinned key and no other. The server is not timed while the agent is. */
  #agentOf({ agent, key }: Credential): BaseAgent<string> {
    return {
      getIdentities: (done) => done(null, [formatKey({ ...key, comment: '' })]),
      sign: (_key: string, data: Buffer, options: SigningRequestOptions | SignCallback, done?: SignCallback) => {
        this.#watchdog.stop();
        agent
          .sign(key, data, RSA_FLAGS[('hash' in options && options.hash) || 'sha1'])
          .then((answer) => {
            if (this.#socket.destroyed) return;
            this.#watchdog.wait();
            done?.(null, readStrings(answer, 2)[1]);
          })
          .catch((error) => this.fail(toPgenError(error)));
      },
    };
  }

  #exec(client: Client, started: (channel: ClientChannel) => void): void {
    // Until a command runs, sshd holds each packet back for the last one's acknowledgement, which the kernel delays
    // by 40 ms unless there is something to send. This harmless request, which asks for no reply, is that something.
    const acknowledge = (): void => {
      if (this.#socket.writable && !this.#socket.readableEnded) client.openssh_noMoreSessions(undefined as never);
    };
    this.#watchdog.wait();
    client.exec(PROTOCOL_COMMAND, (error, channel) => {
      this.#socket.off('data', acknowledge);
      this.#watchdog.stop();
      if (error) this.fail(notPgen(this.#target.address));
      else started(channel);
    });
    this.#socket.on('data', acknowledge);
  }
}

function lacksHostKey(fault: Fault): boolean {
  return fault.message.includes('no matching host key format');
}

function explain(address: string, fault: Fault): PgenError {
  if (fault instanceof PgenError) return fault;
  if (typeof fault.code === 'string') return unreachable(address, CAUSES.get(fault.code) ?? fault.code);
  if (fault.message.includes('before handshake')) return unreachable(address, CLOSED);
  if (fault.level === 'handshake') return unreachable(address, fault.message.slice(0, 200));
  return notPgen(address);
}
