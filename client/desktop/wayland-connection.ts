// A connection to the compositor that WAYLAND_DISPLAY names. A message is an object's id, its size and opcode, and words.
import { once } from 'node:events';
import { resolve } from 'node:path';
import { connect, type DescriptorSocket } from 'x11/lib/fdpass.js';
import { PgenError } from '../../core/errors.ts';

const [DISPLAY, REGISTRY] = [1, 2];
const [SYNC, GET_REGISTRY, BIND, GLOBAL] = [0, 1, 0, 0];
const TIMEOUT_MS = 10_000;

type Listener = (opcode: number, body: Buffer) => void;

export class Wayland {
  readonly #socket: DescriptorSocket;
  readonly #listeners = new Map<number, Listener>();
  readonly #globals = new Map<string, number>();
  readonly #closed: Promise<void>;
  #lastId = DISPLAY;

  static async connect(): Promise<Wayland> {
    const { XDG_RUNTIME_DIR = '/', WAYLAND_DISPLAY = '' } = process.env;
    // Node's own sockets cannot pass a file, which is how a compositor takes a keyboard layout.
    const socket = connect(resolve(XDG_RUNTIME_DIR, WAYLAND_DISPLAY));
    if (!socket) throw new PgenError('no-desktop', 'PGen cannot type on Wayland under this Node. Use --clip.');
    await once(socket, 'connect').catch(() => Promise.reject(unreachable()));
    const wayland = new Wayland(socket);
    await wayland.sync();
    return wayland;
  }

  constructor(socket: DescriptorSocket) {
    this.#socket = socket;
    this.#closed = new Promise((resolve) => socket.on('error', () => {}).on('close', () => resolve()));
    let held = Buffer.alloc(0);
    socket.on('data', (chunk: Buffer) => {
      held = Buffer.concat([held, chunk]);
      while (held.length >= 8 && held.length >= held.readUInt16LE(6)) {
        const size = Math.max(8, held.readUInt16LE(6));
        this.#listeners.get(held.readUInt32LE())?.(held.readUInt16LE(4), held.subarray(8, size));
        held = held.subarray(size);
      }
    });
    const registry = this.newObject((opcode, body) => {
      if (opcode === GLOBAL) this.#globals.set(body.toString('utf8', 8, 7 + body.readUInt32LE(4)), body.readUInt32LE());
    });
    this.send(DISPLAY, GET_REGISTRY, registry);
  }

  /** The id for an object that the next request makes. */
  newObject(listener?: Listener): number {
    if (listener) this.listen(this.#lastId + 1, listener);
    return ++this.#lastId;
  }

  listen(object: number, listener: Listener): void {
    this.#listeners.set(object, listener);
  }

  /** The compositor's object of this interface, in version 1, if it offers one. */
  bind(name: string, listener?: Listener): number | undefined {
    const global = this.#globals.get(name);
    if (global === undefined) return undefined;
    const padded = Buffer.alloc((name.length + 4) & ~3);
    padded.write(name);
    const id = this.newObject(listener);
    this.send(REGISTRY, BIND, global, name.length + 1, ...wordsOf(padded), 1, id);
    return id;
  }

  send(object: number, opcode: number, ...words: number[]): void {
    this.#socket.write(message(object, opcode, words));
  }

  /** Sends an open file with the request, and closes it. */
  async sendWithFile(descriptor: number, object: number, opcode: number, ...words: number[]): Promise<void> {
    await this.sync();
    const failure = await new Promise((done) =>
      this.#socket.sendFds(message(object, opcode, words), [descriptor], done),
    );
    if (failure) throw unreachable();
  }

  /** Resolves once the compositor has carried out all that was sent, and its events up to then have been heard. */
  sync(): Promise<void> {
    let timer: NodeJS.Timeout;
    return new Promise<void>((resolve, reject) => {
      const fail = (): void => reject(unreachable());
      timer = setTimeout(fail, TIMEOUT_MS);
      void this.#closed.then(fail);
      this.send(
        DISPLAY,
        SYNC,
        this.newObject(() => resolve()),
      );
    }).finally(() => clearTimeout(timer));
  }
}

export function wordsOf(bytes: Buffer): number[] {
  return Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32LE(index * 4));
}

function message(object: number, opcode: number, words: number[]): Buffer {
  return Buffer.from(Uint32Array.of(object, ((8 + words.length * 4) << 16) | opcode, ...words).buffer);
}

function unreachable(): PgenError {
  return new PgenError(
    'no-desktop',
    `The Wayland display ${process.env.WAYLAND_DISPLAY} cannot be reached, or refused PGen. Check that WAYLAND_DISPLAY and XDG_RUNTIME_DIR are those of your desktop, or use --clip.`,
  );
}
