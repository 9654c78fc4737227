import type { Socket } from 'node:net';
import { PgenError } from '../../core/errors.ts';
import { SERVER_LIMITS } from './limits.ts';

/** Counts the connections: those that have not logged in yet, and those of each key. */
export class Lobby {
  /** Oldest first. `expected` says that it has named an authorized key, and may be waiting on its agent. */
  readonly #waiting = new Map<Socket, { address: string; expected: boolean }>();
  readonly #admitted = new Map<Socket, string>();

  /** A newcomer always gets a place, so connections that never log in cannot keep others out. */
  enter(socket: Socket): void {
    if (this.#waiting.size >= SERVER_LIMITS.waitingConnections) this.#evict();
    this.#waiting.set(socket, { address: socket.remoteAddress ?? '', expected: false });
    socket.once('close', () => {
      this.#waiting.delete(socket);
      this.#admitted.delete(socket);
    });
  }

  expect(socket: Socket): void {
    const entry = this.#waiting.get(socket);
    if (entry) entry.expected = true;
  }

  /** Lets in a connection that has logged in, or gives the reason why not. */
  admit(socket: Socket, fingerprint: string): PgenError | undefined {
    const { connections, connectionsPerKey } = SERVER_LIMITS;
    if ([...this.#admitted.values()].filter((each) => each === fingerprint).length >= connectionsPerKey) {
      return new PgenError('limit', `This key has ${connectionsPerKey} connections open, the limit. Close some.`);
    }
    if (this.#admitted.size >= connections) {
      return new PgenError('limit', `The server has ${connections} connections open, its limit. Try again later.`);
    }
    this.#waiting.delete(socket);
    this.#admitted.set(socket, fingerprint);
    return undefined;
  }

  /** Ends the connections of each key that `check` throws for. Each first gets the event `dismissed`, with the cause. */
  keepOnly(check: (fingerprint: string) => void): void {
    const causes = new Map<string, unknown>();
    for (const fingerprint of new Set(this.#admitted.values())) {
      try {
        check(fingerprint);
      } catch (error) {
        causes.set(fingerprint, error);
      }
    }
    for (const [socket, fingerprint] of this.#admitted) {
      if (!causes.has(fingerprint)) continue;
      socket.emit('dismissed', causes.get(fingerprint));
      setImmediate(() => socket.destroy());
    }
  }

  /** Drops the oldest connection of the address that has the most. */
  #evict(): void {
    const counts = new Map<string, number>();
    for (const { address } of this.#waiting.values()) counts.set(address, (counts.get(address) ?? 0) + 1);
    const most = Math.max(...counts.values());
    const crowd = [...this.#waiting].filter(([, { address }]) => counts.get(address) === most);
    const [socket] = crowd.find(([, { expected }]) => !expected) ?? crowd[0] ?? [];
    if (socket) this.#waiting.delete(socket.destroy());
  }
}
