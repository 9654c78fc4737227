// What follows each use of a profile, once its answer has been given. Whatever goes wrong here is only a warning.
import { hasCode, isOutage, toPgenError } from '../../core/errors.ts';
import { profileFlag } from '../config.ts';
import { noteCurrent } from '../copy/age.ts';
import type { Device } from '../device/device.ts';
import { keepKeysCurrent } from '../keys/after-answer.ts';
import { sendOutbox } from '../outbox/after-answer.ts';
import { hasOutbox } from '../outbox/outbox.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { isCheckDue, needsRefresh, refreshFiles } from './automatic.ts';

/** Updates the copy and the automatic files of each profile whose server has answered. A command may take its time. */
export async function afterUse(profiles: ProfileWithOutbox[], isCommand = false): Promise<void> {
  for (const profile of profiles.filter(({ seen, heardAt, isOffline }) => seen && heardAt && !isOffline)) {
    await keepKeysCurrent(profile, isCommand);
    await sendOutbox(profile);
    // A server that has just fallen silent gets no second wait, unless this device's own change depends on it.
    if (!profile.copy.isKept || (await refreshCopy(profile)) || profile.hasWritten) {
      if (profile.seen?.format === 2 && profile.worksOffline)
        await (await import('../files/offline.ts')).refreshOfflineBlobs(profile, profile.copy, isCommand);
      await refreshFiles(profile);
    }
    [profile.heardAt, profile.hasWritten, profile.seenBefore] = [undefined, false, undefined];
  }
}

/** Like `afterUse`, and also sees to the outboxes and the automatic files of the profiles that this device seldom uses. */
export async function afterCommand(device: Device, main: ProfileWithOutbox | undefined): Promise<void> {
  const heard = device.used.filter(({ heardAt }) => heardAt !== undefined);
  const away = new Set(device.used.flatMap(({ link, isOffline }) => (isOffline ? link : [])));
  await afterUse(heard, true);
  for (const pin of device.config.profiles) {
    if ([main, ...heard].some((done) => done?.pin.id === pin.id) || !(hasOutbox(pin.id) || isCheckDue(pin.id)))
      continue;
    const profile = device.pinned(pin);
    if (heard.some(({ link }) => link === profile.link)) await sendOutbox(profile);
    // Where nothing has changed, the agent need not sign for this profile.
    if (profile.heardAt || (isCheckDue(pin.id) && (await needsRefresh(profile, away)))) await afterUse([profile]);
  }
}

/** Says whether the server is still in reach. */
async function refreshCopy(profile: ProfileWithOutbox): Promise<boolean> {
  const { copy, link, pin, seen } = profile;
  const name = `The ${copy.worksOffline ? 'offline ' : ''}copy of "${pin.name}"`;
  if (copy.worksOffline && seen && !seen.mayCopy) {
    const reason = seen.mayCopy === undefined ? "The server's PGen is too old for that" : 'No owner allows it any more';
    profile.warn(`${name} gets no new secrets. ${reason}. "pgen offline off${profileFlag(pin.id)}" deletes it.`);
  }
  try {
    const mending = copy.mend();
    // Other devices' changes can wait for the next time. This device's own must be in the copy before it ends.
    if (!profile.hasWritten && (await link.isSilentOn(mending))) {
      link.close();
      return false;
    }
    await mending;
    if (copy.worksOffline && !copy.offline.unsaved) noteCurrent(pin, profile.seen?.digest);
  } catch (error) {
    if (isOutage(error)) return false;
    if (!hasCode(error, 'cancelled')) profile.warn(`${name} was not updated. ${toPgenError(error).message}`);
  }
  return true;
}
