// What a long-lived process holds between requests, and for how long.
import { Device } from './device.ts';

const IDLE_MS = 5 * 60_000;
const UNLOCK_SECONDS = 60;

/** Requests take turns. Each begins with `device` and ends with `rest`. */
export class Session {
  /** The device that the latest request used, unless it has been closed. */
  current: Device | undefined;
  readonly #searchAgents: boolean;
  #timers: NodeJS.Timeout[] = [];

  constructor(searchAgents: boolean) {
    this.#searchAgents = searchAgents;
  }

  /** The device, provided that the agent lists the key right now. */
  async device(): Promise<Device> {
    this.#stopTimers();
    if (this.current && (await this.current.isCurrent())) {
      // Timers stand still while the machine sleeps.
      if (timeLeft(this.current) === 0) this.current.lock();
      return this.current;
    }
    this.close();
    this.current = await Device.open(this.#searchAgents);
    return this.current;
  }

  /** Has the keys dropped when their time is up, and the connections if no request follows. */
  rest(): void {
    const device = this.current;
    this.#stopTimers();
    if (!device) return;
    this.#timers = [
      setTimeout(() => device.lock(), timeLeft(device)).unref(),
      setTimeout(() => this.close(), IDLE_MS).unref(),
    ];
  }

  /** Drops every key and connection. */
  close(): void {
    this.#stopTimers();
    this.current?.close();
    this.current = undefined;
  }

  #stopTimers(): void {
    for (const timer of this.#timers.splice(0)) clearTimeout(timer);
  }
}

/** Some agents list their keys while locked, so only a signature shows that the user is there. Use adds no time. */
function timeLeft({ config, signedAt }: Device): number {
  const age = Date.now() - (signedAt ?? -Infinity);
  return age < 0 ? 0 : Math.max(0, (config.unlockSeconds ?? UNLOCK_SECONDS) * 1000 - age);
}
