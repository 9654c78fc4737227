// What `pgen offline` says of the outbox.
import { describeHeld } from '../../core/accounts/describe.ts';
import { readStart } from '../../io/files.ts';
import { isUnchanged, removeShared } from '../../io/shared-file.ts';
import { profileFlag } from '../config.ts';
import { hasOutbox, outboxPath, type Waiting } from './outbox.ts';
import type { ProfileWithOutbox } from './profile-with-outbox.ts';

export function describeAddition(addition: Waiting): string {
  const salt = { none: '', file: '; sending it takes its salt file', passphrase: '; sending it takes its passphrase' };
  return describeHeld(addition) + salt[addition.version.salt];
}

/** For a profile whose offline copy is off. An addition outlasts that if the user has not agreed to erase it. */
export function describeLeftOver(profileId: string): string[] {
  if (!hasOutbox(profileId)) return [];
  return [
    `What was added offline is still waiting to be sent. "pgen list${profileFlag(profileId)}" sends it, or says why not.`,
  ];
}

/** What would be lost with the outbox, and how to erase just that. Without `profile`, it cannot be read. */
export async function planErasing(
  profileId: string,
  profile?: ProfileWithOutbox,
): Promise<{ risks: string[]; erase(): void }> {
  const path = outboxPath(profileId);
  const told = readStart(path);
  // Another process may add to it while the user is being asked.
  const erase = (): void => removeShared(path, () => isUnchanged(path, told));
  const waiting = told ? await profile?.outbox.waiting().catch(() => undefined) : [];
  if (!waiting)
    return {
      risks: ['The outbox will be erased too, with anything that was added offline and is not sent yet.'],
      erase,
    };
  const erased = 'These were made offline, and are only on this device. They will be erased for good:';
  return { risks: waiting.length > 0 ? [erased, ...waiting.map(describeAddition)] : [], erase };
}
