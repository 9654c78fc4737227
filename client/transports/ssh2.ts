// The default transport: SSH in this process.
import { connect as connectSocket } from 'node:net';
import {
  BaseAgent,
  Client,
  type ConnectConfig,
  type IdentityCallback,
  type ServerHostKeyAlgorithm,
  type SignCallback,
  type SigningRequestOptions,
} from 'ssh2';
import { PgenError, toPgenError } from '../../core/errors.ts';
import { PROTOCOL_COMMAND } from '../../core/protocol.ts';
import { formatKey, keyFromBlob, readStrings, type SshKey } from '../../core/ssh-key.ts';
import { errno } from '../../io/files.ts';
import type { Connection } from '../connection.ts';
import type { Credential } from '../credential.ts';
import { hostKeyChanged, lost, notPgen, silent, unauthorized, unreachable } from './failures.ts';
import { hostKeyAlgorithms, Link, type Transport, Watchdog } from './link.ts';
import type { Target } from './ssh-config.ts';

const RSA_FLAGS = { sha1: 0, sha256: 2, sha512: 4 };
const CAUSES = new Map([
  ['ECONNREFUSED', 'nothing listens on that port'],
  ['ENOTFOUND', 'its name is unknown'],
  ['EAI_AGAIN', 'its name cannot be looked up'],
  ['ECONNRESET', 'it closed the connection'],
]);

type Fault = Error & { level?: string; code?: unknown };

export const ssh2Transport: Transport = { connect, hostKey };

function connect(target: Target, pinned: SshKey, credential: Credential): Promise<Connection> {
  const { address } = target;
  return new Promise((resolve, reject) => {
    let link: Link | undefined;
    const attempt = new Attempt(target, (fault) => {
      link?.fail(lost(address));
      if (lacksHostKey(fault)) reject(hostKeyChanged(address, 'that PGen pinned'));
      else if (fault.level === 'client-authentication') reject(unauthorized(address, credential.key.fingerprint));
      else reject(explain(address, fault));
    });
    attempt.client.on('ready', () => {
      attempt.watchdog.wait();
      attempt.client.exec(PROTOCOL_COMMAND, (error, channel) => {
        if (error) return attempt.fail(notPgen(address));
        attempt.watchdog.stop();
        const opened = new Link(address, (line) => channel.write(line), attempt.hangUp);
        channel.on('data', (chunk: Buffer) => opened.receive(chunk)).on('error', opened.close);
        channel.on('close', (code?: number) => opened.ended(code)).stderr.resume();
        link = opened;
        resolve(opened);
      });
    });
    attempt.start([pinned.type], {
      hostVerifier: (blob: Buffer) => {
        if (!blob.equals(pinned.blob)) attempt.fail(hostKeyChanged(address, 'that PGen pinned'));
        return blob.equals(pinned.blob);
      },
      agent: new OneKeyAgent(credential, attempt),
      authHandler: ['agent'],
    });
  });
}

function hostKey(target: Target, types: string[]): Promise<SshKey | undefined> {
  return new Promise((resolve, reject) => {
    const attempt = new Attempt(target, (fault) =>
      lacksHostKey(fault) ? resolve(undefined) : reject(explain(target.address, fault)),
    );
    attempt.start(types, {
      hostVerifier: (blob: Buffer) => {
        resolve(keyFromBlob(blob));
        return false;
      },
    });
  });
}

/** One TCP connection. However it ends, `failed` hears of it, and nothing of it is left running. */
class Attempt {
  readonly client = new Client();
  readonly watchdog = new Watchdog(() => this.fail(silent(this.#target.address)));
  readonly #target: Target;
  readonly #failed: (fault: Fault) => void;
  readonly #socket;

  constructor(target: Target, failed: (fault: Fault) => void) {
    this.#target = target;
    this.#failed = failed;
    this.#socket = connectSocket({ host: target.host, port: target.port, noDelay: true, keepAlive: true });
  }

  start(hostKeyTypes: string[], config: ConnectConfig): void {
    this.watchdog.wait();
    this.client
      .on('error', (fault) => this.fail(fault))
      .on('close', () => this.fail(unreachable(this.#target.address, 'it closed the connection')))
      .connect({
        ...config,
        sock: this.#socket,
        username: this.#target.user,
        readyTimeout: 0,
        algorithms: { serverHostKey: hostKeyAlgorithms(hostKeyTypes) as ServerHostKeyAlgorithm[] },
      });
  }

  fail(fault: Fault): void {
    this.#failed(fault);
    this.watchdog.stop();
    this.#socket.destroy();
  }

  readonly hangUp = (): void => {
    this.client.end();
    this.#socket.destroy();
  };
}

/** Shows ssh2 the pinned key and no other. The server is not timed while the agent is. */
class OneKeyAgent extends BaseAgent<string> {
  readonly #credential: Credential;
  readonly #attempt: Attempt;

  constructor(credential: Credential, attempt: Attempt) {
    super();
    this.#credential = credential;
    this.#attempt = attempt;
  }

  getIdentities(done: IdentityCallback<string>): void {
    done(null, [formatKey({ ...this.#credential.key, comment: '' })]);
  }

  sign(_key: string, data: Buffer, options: SigningRequestOptions | SignCallback, done?: SignCallback): void {
    const { agent, key } = this.#credential;
    this.#attempt.watchdog.stop();
    agent
      .sign(key, data, RSA_FLAGS[('hash' in options && options.hash) || 'sha1'])
      .then((answer) => {
        this.#attempt.watchdog.wait();
        done?.(null, readStrings(answer, 2)[1]);
      })
      .catch((error) => this.#attempt.fail(toPgenError(error)));
  }
}

function lacksHostKey(fault: Fault): boolean {
  return fault.message.includes('no matching host key format');
}

function explain(address: string, fault: Fault): PgenError {
  if (fault instanceof PgenError) return fault;
  const code = errno(fault) ?? (fault.level === 'client-socket' ? String(fault.code) : undefined);
  if (code) return unreachable(address, CAUSES.get(code) ?? code);
  if (fault.message.includes('before handshake')) return unreachable(address, 'it closed the connection');
  if (fault.level === 'handshake') return unreachable(address, fault.message.slice(0, 200));
  return notPgen(address);
}
