import { closeSync, openSync, readSync } from 'node:fs';
import { PgenError, toPgenError } from '../../core/errors.ts';
import { touching, unless } from '../../io/files.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { type BackupHeader, backupHeader } from './file-format.ts';
import { readBackupState, writeBackupState } from './state.ts';

/** The header of the backup at `path`, or undefined if there is no file. */
export function peekBackup(path: string): BackupHeader | undefined {
  const readStart = (): Buffer => {
    const file = openSync(path, 'r');
    try {
      const start = Buffer.alloc(4096);
      return start.subarray(0, readSync(file, start));
    } finally {
      closeSync(file);
    }
  };
  const start = touching('read', path, () => unless(['ENOENT'], readStart));
  return start && backupHeader(start, path);
}

/** Refreshes the automatic backup of each profile that was seen to have changed. Gives a warning for each that fails. */
export async function refreshBackups(profiles: Profile[]): Promise<string[]> {
  const warnings: string[] = [];
  for (const profile of profiles) {
    await refresh(profile).catch((error) => {
      warnings.push(
        `The automatic backup of "${profile.pin.name}" was not refreshed. ${toPgenError(error).message} "pgen backup --no-auto" stops it.`,
      );
    });
  }
  return warnings;
}

async function refresh(profile: Profile): Promise<void> {
  const state = profile.seen && readBackupState(profile.pin.id);
  if (!state?.auto) return;
  const held = peekBackup(state.file);
  const again = `If that is as it should be, run "pgen backup ${state.file} --auto".`;
  if (held && held.profile.id !== profile.pin.id) {
    throw new PgenError('conflict', `${state.file} now holds another profile. ${again}`);
  }
  if (held?.revision === profile.seen?.revision && !state.rolledBack) return;
  if (state.rolledBack || (held && held.revision > (await profile.info()).revision)) {
    if (!state.rolledBack) writeBackupState(profile.pin.id, { ...state, rolledBack: true });
    throw new PgenError('conflict', `The server was restored or rolled back to a state before ${state.file}. ${again}`);
  }
  const lock = state.lock && { key: Buffer.from(state.lock.key, 'hex'), salt: state.lock.salt };
  await (await import('./write.ts')).writeBackup(profile, state.file, lock);
}
