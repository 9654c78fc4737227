// What PGen 0.1 kept of a loss, beside its list of backups.
import { existsSync } from 'node:fs';
import { hasStep } from '../../core/copy/undone.ts';
import { type Account, accountName, versionsOf } from '../../core/trusted/account.ts';
import { removeFile, unlessDiskFails } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';
import { profileFlag } from '../config.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { type Copy, Row } from './copy.ts';

/** It noted by an empty file that a rollback had undone an account's changes. Each such note is told once. */
export async function takeReleasedNotes(profile: Profile, accounts: Account[]): Promise<void> {
  for (const account of accounts.filter(({ id }) => existsSync(dataPath('reverted', id)))) {
    const { accountWords } = await import('../../core/accounts/describe.ts');
    profile.warn(
      `The server was rolled back. The latest changes to ${accountName(account)} are undone, so another password may be the current one: "pgen show ${accountWords(account)}${profileFlag(profile.pin.id)}" lists the versions.`,
    );
    unlessDiskFails(() => removeFile(dataPath('reverted', account.id)));
  }
}

/** It kept lost versions in the copy. The first update hands them to the guard. */
export function releasedLosses(copy: Copy | undefined): Row[] {
  return (copy?.state.lost ?? []).map(({ account, shares }) => {
    const present = copy?.rows.find(({ id }) => id === account.id)?.account;
    return Row.of(present ? madeWhole(account, present) : account, { shares });
  });
}

/** A lost account was cut down to its lost versions. They belong after the server's, but before any saved since. */
function madeWhole(cut: Account, present: Account): Account {
  const later = present.history.flatMap((step) => (hasStep(cut, step) ? [] : step.added));
  const secrets = [...new Set([...cut.secrets, ...present.secrets].map(({ field }) => field))].map((field) => {
    const earlier = versionsOf(present, field).filter(({ timestamp }) => !later.includes(timestamp));
    return { field, versions: [...earlier, ...versionsOf(cut, field)] };
  });
  return { ...cut, secrets };
}
