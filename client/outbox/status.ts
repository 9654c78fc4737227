// What `pgen offline` says of the outbox.
import { describeHeld } from '../../core/accounts/describe.ts';
import { profileFlag } from '../config.ts';
import { hasOutbox, type Waiting } from './outbox.ts';
import type { ProfileWithOutbox } from './profile-with-outbox.ts';

export function describeAddition(addition: Waiting): string {
  const salt = { none: '', file: '; sending it takes its salt file', passphrase: '; sending it takes its passphrase' };
  return describeHeld(addition) + salt[addition.version.salt];
}

/** For a profile whose offline copy is off. PGen 0.1 turns it off without a look at the outbox. */
export function describeLeftOver(profileId: string): string[] {
  if (!hasOutbox(profileId)) return [];
  return [
    `What was added offline is still waiting to be sent. "pgen list${profileFlag(profileId)}" sends it, or says why not.`,
  ];
}

/** What would be lost with the outbox. Without `profile`, it cannot be read. */
export async function describeErasing(profileId: string, profile?: ProfileWithOutbox): Promise<string[]> {
  if (!hasOutbox(profileId)) return [];
  const waiting = await profile?.outbox.waiting().catch(() => undefined);
  if (!waiting) return ['The outbox will be erased too, with anything that was added offline and is not sent yet.'];
  const erased = 'These were made offline, and are only on this device. They will be erased for good:';
  return waiting.length > 0 ? [erased, ...waiting.map(describeAddition)] : [];
}
