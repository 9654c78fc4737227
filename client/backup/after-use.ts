// What follows each use of a profile, once its answer has been given.
import { toPgenError } from '../../core/errors.ts';
import { profileFlag } from '../config.ts';
import { isOutage, type ProfileWithCopy } from '../profiles/offline-profile.ts';
import { keptVersions, warnOfKept } from '../profiles/offline-witness.ts';
import { isSameState } from '../profiles/pinned-profile.ts';
import { refreshBackups } from './automatic.ts';

/** Brings the offline copy and the automatic backups of each profile up to date. What goes wrong becomes a warning. */
export async function afterUse(profiles: ProfileWithCopy[]): Promise<void> {
  for (const profile of profiles) {
    const { heardAt, hasWritten } = profile;
    if (heardAt === undefined || profile.isOffline) continue;
    profile.answerFrom('server');
    try {
      if (profile.hasCopy) await refreshCopy(profile, heardAt);
    } catch (error) {
      profile.warn(`The offline copy of "${profile.pin.name}" was not updated. ${toPgenError(error).message}`);
    }
    // A server that has just fallen silent gets no second wait, unless this device's own change depends on it.
    if (hasWritten || profile.heardAt !== undefined) {
      for (const warning of await refreshBackups([profile])) profile.warn(warning);
    }
    [profile.heardAt, profile.hasWritten] = [undefined, false];
  }
}

async function refreshCopy(profile: ProfileWithCopy, heardAt: number): Promise<void> {
  const { seen, link, pin } = profile;
  const own = profile.takeOwnChanges();
  if (!seen) return;
  const copy = await profile.soundCopy();
  const isCurrent =
    copy &&
    isSameState(copy.state, seen) &&
    copy.sealedKeys[link.credential.key.fingerprint] === seen.sealedKey &&
    (copy.state.lost.length === 0 || keptVersions(profile, copy).length > 0);
  if (isCurrent) return copy.noteCurrent(heardAt);
  if (!seen.mayCopy) {
    if (copy && profile.hasWritten) await (await import('../profiles/offline-update.ts')).dropGivenUp(profile);
    const reason = seen.mayCopy === undefined ? "The server's PGen is too old for that" : 'No owner allows it any more';
    return profile.warn(
      `The offline copy of "${pin.name}" was not updated. ${reason}. "pgen offline off${profileFlag(pin.id)}" deletes it.`,
    );
  }
  const { keepOwnChanges, updateCopy } = await import('../profiles/offline-update.ts');
  const updating = updateCopy(profile);
  // Other devices' changes can wait for the next time. This device's own must be in the copy before it ends.
  if (!profile.hasWritten && ((await link.isSilentOn(updating)) || (await updating.then(() => false, isOutage)))) {
    profile.heardAt = undefined;
    return link.close();
  }
  await updating.catch((error) => {
    if (!isOutage(error)) throw error;
    return keepOwnChanges(profile, own.saved, own.shares);
  });
  const updated = await profile.copy();
  if (updated) warnOfKept(profile, updated);
}
