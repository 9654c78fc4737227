// The two requests of the SSH agent protocol that PGen needs: list the keys, and sign.
import { connect, type Socket } from 'node:net';
import { PgenError } from '../../core/errors.ts';
import { pack, uint32 } from '../../core/trusted/bytes.ts';
import { keyFromBlob, readStrings, type SshKey } from '../../core/trusted/ssh-key.ts';

const [LIST, LISTED, SIGN, SIGNED] = [11, 12, 13, 14];
const RSA_SHA2_512 = 4;
const MAX_REPLY_BYTES = 1024 * 1024;
const LIST_TIMEOUT_MS = 8000;
/** Long enough for someone to find the agent's prompt, or their security key. */
export const SIGN_TIMEOUT_MS = 120_000;

export interface AgentKey extends SshKey {
  /** What the agent lists: the key itself, or a certificate of it. */
  listed: Buffer;
}

export class Agent {
  readonly path: string;
  #socket: Socket | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(path: string) {
    this.path = path;
  }

  /** A key that comes with a certificate is listed twice. A locked agent lists nothing. */
  async keys(): Promise<AgentKey[]> {
    const reply = await this.#ask(Buffer.of(LIST), LIST_TIMEOUT_MS);
    const strings = reply[0] === LISTED ? readStrings(reply.subarray(5), Infinity) : [];
    return strings.flatMap((listed, index) => {
      const key = index % 2 === 0 && keyFromBlob(listed, strings[index + 1]?.toString());
      return key ? [{ ...key, listed }] : [];
    });
  }

  /** The signature in its wire format. An RSA key is asked for `rsa-sha2-512` unless `rsaFlags` says otherwise. */
  async sign(key: AgentKey, message: Buffer, rsaFlags: number = RSA_SHA2_512): Promise<Buffer> {
    const flags = uint32(key.type === 'ssh-rsa' ? rsaFlags : 0);
    const reply = await this.#ask(Buffer.concat([Buffer.of(SIGN), pack(key.listed, message), flags]), SIGN_TIMEOUT_MS);
    const [signature] = reply[0] === SIGNED ? readStrings(reply.subarray(1), 1) : [];
    if (signature) return signature;
    throw refusedToSign(key);
  }

  close(): void {
    this.#socket?.destroy();
  }

  #ask(request: Buffer, timeoutMs: number): Promise<Buffer> {
    const reply = this.#queue.then(() => this.#exchange(request, timeoutMs));
    this.#queue = reply.catch(() => {});
    return reply;
  }

  #exchange(request: Buffer, timeoutMs: number): Promise<Buffer> {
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
      }, timeoutMs);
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
