// The two requests of the SSH agent protocol that PGen needs: list the keys, and sign.
import { connect, type Socket } from 'node:net';
import { PgenError } from '../../core/errors.ts';
import { pack, uint32 } from '../../core/trusted/bytes.ts';
import { fingerprintOf, keyFromBlob, readStrings, type SshKey } from '../../core/trusted/ssh-key.ts';

const [LIST, LISTED, SIGN, SIGNED] = [11, 12, 13, 14];
const RSA_SHA2_512 = 4;
const MAX_REPLY_BYTES = 1024 * 1024;
/** Long enough for someone to unlock the agent, or to find its prompt or their security key. */
export const SIGN_TIMEOUT_MS = 120_000;
/** How long before the user is told what PGen waits for. */
const NOTICE_MS = 2000;

export interface AgentKey extends SshKey {
  /** What the agent lists: the key itself, or a certificate of it. */
  listed: Buffer;
}

export class Agent {
  /** Set by a program that can tell its user what it is waiting for. A wait for a signature is routine. */
  static onWait: ((text: string, isRoutine: boolean) => void) | undefined;
  readonly path: string;
  /** When it last signed for this process, by the wall clock, which runs on while the machine sleeps. */
  signedAt: number | undefined;
  /** The keys in its latest list whose types PGen does not know. */
  unknownKeys: { type: string; fingerprint: string }[] = [];
  #socket: Socket | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(path: string) {
    this.path = path;
  }

  /** A key that comes with a certificate is listed twice. A locked agent may list nothing, or wait to be unlocked. */
  async keys(): Promise<AgentKey[]> {
    const reply = await this.#ask(Buffer.of(LIST), 'list its keys. Unlock it if it is locked');
    const strings = reply[0] === LISTED ? readStrings(reply.subarray(5), Infinity) : [];
    this.unknownKeys = [];
    return strings.flatMap((listed, index) => {
      if (index % 2 === 1) return [];
      const key = keyFromBlob(listed, strings[index + 1]?.toString());
      if (key) return [{ ...key, listed }];
      this.unknownKeys.push({ type: String(readStrings(listed, 1)[0] ?? ''), fingerprint: fingerprintOf(listed) });
      return [];
    });
  }

  /** The signature in its wire format. An RSA key is asked for `rsa-sha2-512` unless `rsaFlags` says otherwise. */
  async sign(key: AgentKey, message: Buffer, rsaFlags: number = RSA_SHA2_512): Promise<Buffer> {
    const flags = uint32(key.type === 'ssh-rsa' ? rsaFlags : 0);
    const request = Buffer.concat([Buffer.of(SIGN), pack(key.listed, message), flags]);
    const reply = await this.#ask(request, 'sign. Look for its prompt, or touch your security key', true);
    const [signature] = reply[0] === SIGNED ? readStrings(reply.subarray(1), 1) : [];
    if (!signature) throw refusedToSign(key);
    this.signedAt = Date.now();
    return signature;
  }

  close(): void {
    this.#socket?.destroy();
  }

  #ask(request: Buffer, task: string, isRoutine = false): Promise<Buffer> {
    const notice = setTimeout(() => {
      Agent.onWait?.(`Waiting for the SSH agent at ${this.path} to ${task}.`, isRoutine);
    }, NOTICE_MS);
    const reply = this.#queue.then(() => this.#exchange(request)).finally(() => clearTimeout(notice));
    this.#queue = reply.catch(() => {});
    return reply;
  }

  #exchange(request: Buffer): Promise<Buffer> {
    if (!this.#socket?.writable) this.#socket = connect({ path: this.path }).on('error', () => {});
    const socket = this.#socket;
    return new Promise((resolve, reject) => {
      let received = Buffer.alloc(0);
      const finish = (outcome: Buffer | PgenError): void => {
        clearTimeout(timer);
        socket.off('data', onData).off('close', onClose);
        if (outcome instanceof PgenError) {
          socket.destroy();
          reject(outcome);
        } else resolve(outcome);
      };
      const onClose = (): void =>
        finish(
          new PgenError(
            'no-agent',
            `No SSH agent answers at ${this.path}. Start one with eval "$(ssh-agent)", then run ssh-add.`,
          ),
        );
      const onData = (chunk: Buffer): void => {
        received = Buffer.concat([received, chunk]);
        const [reply] = readStrings(received, 1);
        if (reply) finish(reply);
        else if (received.length > MAX_REPLY_BYTES) onClose();
      };
      const timer = setTimeout(() => {
        finish(
          new PgenError(
            'no-agent',
            `The SSH agent at ${this.path} did not answer. Look for a prompt from it, or restart it.`,
          ),
        );
      }, SIGN_TIMEOUT_MS);
      socket.on('data', onData).on('close', onClose).write(pack(request));
    });
  }
}

export function refusedToSign(key: SshKey): PgenError {
  return new PgenError(
    'agent-refused',
    `The SSH agent refused to sign with ${key.fingerprint}. Try again, and allow it if the agent asks.`,
  );
}
