// What the host holds between requests, and for how long.
import { refreshBackups } from '../client/backup/automatic.ts';
import { Device } from '../client/profiles/device.ts';

const IDLE_MS = 5 * 60_000;

export class Session {
  /** From the last refresh of the automatic backups. */
  backupWarnings: string[] = [];
  #device: Device | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  /** The device, provided that the agent lists the key right now. Each request begins here. */
  async device(): Promise<Device> {
    clearTimeout(this.#idleTimer);
    if (this.#device && (await this.#device.isCurrent())) return this.#device;
    this.close();
    this.#device = await Device.open(true);
    return this.#device;
  }

  /** Follows each reply, so that a backup never delays the request that caused it. */
  async afterReply(): Promise<void> {
    this.backupWarnings = await refreshBackups(this.#device?.used ?? []);
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.close(), IDLE_MS).unref();
  }

  /** Drops every key and connection. */
  close(): void {
    this.#device?.close();
    this.#device = undefined;
  }
}
