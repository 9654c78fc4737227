// The files that this device rewrites whenever a profile changes. While they are fresh, this reads one line of each.
import { existsSync, statSync, utimesSync } from 'node:fs';
import { isOutage, PgenError, toPgenError } from '../../core/errors.ts';
import { isSameState } from '../../core/protocols/server.ts';
import { shellWord, timeAgo } from '../../core/text.ts';
import { touching, unlessDiskFails } from '../../io/files.ts';
import { profileFlag } from '../config.ts';
import type { ProfileWithCopy } from '../copy/profile-with-copy.ts';
import { exportFiles } from '../export/automatic/files.ts';
import { statePaths } from '../export/automatic/state.ts';
import type { AutomaticFile } from '../profiles/automatic-file.ts';
import type { Link } from '../profiles/server-link.ts';
import { peekBackup } from './header.ts';
import { readBackupState, statePath, type Target } from './state.ts';

const CHECK_EVERY_MS = 10 * 60_000;

/** Refreshes the files that lack what the server last spoke of, and warns of any loss. Faults are only warnings. */
export async function refreshFiles(profile: ProfileWithCopy, withExports = true): Promise<void> {
  const { pin, seen, seenBefore } = profile;
  try {
    if (readBackupState(pin.id).losses.length > 0) await (await import('./put-back.ts')).takeOverLosses(profile);
    const files = automaticFiles(profile, withExports);
    let areFresh = withExports && files.length > 0;
    for (const { kind, isFresh, refresh } of files) {
      try {
        // Without a digest, a change after a rollback can lead to the very revision that the file has.
        if (seen && (!isFresh(seen) || (!seen.digest && seenBefore))) await refresh();
      } catch (error) {
        areFresh = false;
        const stop = `"pgen ${kind} --no-auto${profileFlag(pin.id)}" stops it.`;
        profile.warn(`The automatic ${kind} of "${pin.name}" was not refreshed. ${toPgenError(error).message} ${stop}`);
      }
    }
    if (areFresh) noteChecked(pin.id);
  } catch (error) {
    profile.warn(toPgenError(error).message);
  }
  await profile.warnOfLosses().catch(() => profile.copy.guard.warn());
}

export function isCheckDue(profileId: string): boolean {
  return Math.abs(Date.now() - (checkedAt(profileId) ?? Date.now())) >= CHECK_EVERY_MS;
}

/** For a profile that the command has not used. Where its server cannot tell, this warns, and adds it to those `away`. */
export async function needsRefresh(profile: ProfileWithCopy, away: Set<Link>): Promise<boolean> {
  const { id, name } = profile.pin;
  let files: AutomaticFile[] = [];
  try {
    files = automaticFiles(profile, true);
    if (files.length === 0) return false;
    if (away.has(profile.link) || !profile.mayAskServer)
      throw new PgenError('unreachable', 'Its server was not reached.');
    const info = await profile.infoUnlessSilent();
    if (!files.every(({ isFresh }) => isFresh(info))) return true;
    noteChecked(id);
  } catch (error) {
    if (isOutage(error)) away.add(profile.link);
    const [age, reason] = [timeAgo(checkedAt(id) ?? 0, Date.now()), toPgenError(error).message];
    for (const { kind, file } of files)
      profile.warn(`The automatic ${kind} of "${name}" is stale: ${file} was last checked ${age}. ${reason}`);
    if (files.length === 0) profile.warn(reason);
  }
  return false;
}

function automaticFiles(profile: ProfileWithCopy, withExports: boolean): AutomaticFile[] {
  const backups = readBackupState(profile.pin.id).targets.flatMap((target) =>
    target.auto ? backupFile(profile, target) : [],
  );
  return withExports ? [...backups, ...exportFiles(profile)] : backups;
}

function backupFile(profile: ProfileWithCopy, target: Target): AutomaticFile {
  const [{ id }, { file }] = [profile.pin, target];
  return {
    file,
    kind: 'backup',
    isFresh(info) {
      const held = peekBackup(file);
      if (!held || held.profile.id === id) return held?.isWhole === true && isSameState(held, info);
      const replace = `pgen backup ${shellWord(file)} --auto${profileFlag(id)}`;
      throw new PgenError('conflict', `${file} now holds another profile. To replace it, run "${replace}".`);
    },
    refresh: async () => (await import('./write.ts')).refreshBackup(profile, target),
  };
}

function checkedAt(profileId: string): number | undefined {
  return onStateFile(profileId, (path) => statSync(path).mtimeMs);
}

function noteChecked(profileId: string): void {
  onStateFile(profileId, (path) => utimesSync(path, Date.now() / 1000, Date.now() / 1000));
}

/** The time of a state file says when the automatic files were last found fresh. A disk that fails is no fault here. */
function onStateFile<T>(profileId: string, work: (path: string) => T): T | undefined {
  return unlessDiskFails(() => {
    const path = [statePath(profileId), ...statePaths(profileId)].find(existsSync);
    return path === undefined ? undefined : touching('read', path, () => work(path));
  });
}
