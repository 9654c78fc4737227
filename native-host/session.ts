// What the host holds between requests, and for how long.
import { afterUse } from '../client/backup/after-use.ts';
import { Device } from '../client/profiles/device.ts';
import type { Source } from '../client/profiles/offline-profile.ts';

const IDLE_MS = 5 * 60_000;

export class Session {
  /** Where the answer to the present request may come from. */
  source: Source = 'server';
  #device: Device | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  /** The device, provided that the agent lists the key right now. Each request begins here. */
  async device(): Promise<Device> {
    clearTimeout(this.#idleTimer);
    if (!(await this.#device?.isCurrent())) this.close();
    this.#device ??= await Device.open(true);
    this.#device.answerFrom(this.source);
    return this.#device;
  }

  /** The device that the latest request used, unless it has been closed. */
  get current(): Device | undefined {
    return this.#device;
  }

  /** Follows each reply, so that a backup or the offline copy never delays the request that changes it. */
  async afterReply(): Promise<void> {
    await afterUse(this.#device?.used ?? []);
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.close(), IDLE_MS).unref();
  }

  /** Drops every key and connection. */
  close(): void {
    this.#device?.close();
    this.#device = undefined;
  }
}
