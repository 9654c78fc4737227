// The host's session, which looks for the agent as a program without the shell's variables must.
import { afterUse } from '../client/backup/after-use.ts';
import type { Source } from '../client/copy/profile-with-copy.ts';
import type { Device } from '../client/device/device.ts';
import { Session as DeviceSession } from '../client/device/session.ts';
import type { AgreeToQueue } from '../client/outbox/profile-with-outbox.ts';

export class Session extends DeviceSession {
  /** Where the answer to the present request may come from. */
  source: Source = 'server';
  agreeToQueue: AgreeToQueue | undefined;

  constructor() {
    super(true);
  }

  override async device(): Promise<Device> {
    const device = await super.device();
    device.answerFrom(this.source, this.agreeToQueue);
    return device;
  }

  /** Follows each reply, so that a backup or the offline copy never delays the request that changes it. */
  async afterReply(): Promise<void> {
    await afterUse(this.current?.used ?? []);
    this.rest();
  }
}
