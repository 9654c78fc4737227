/** How long a server may stay silent. */
export const SILENCE_MS = 10_000;

/** Calls `expire` when the time given to the latest `wait` has passed. */
export class Watchdog {
  readonly #expire: () => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(expire: () => void) {
    this.#expire = expire;
  }

  wait(ms: number = SILENCE_MS): void {
    this.stop();
    // If this process was itself busy or asleep, the answer may be here unread: it gets a moment more.
    this.#timer = setTimeout(() => {
      this.#timer = setTimeout(this.#expire, 100);
    }, ms);
  }

  stop(): void {
    clearTimeout(this.#timer);
  }
}
