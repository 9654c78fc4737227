// The one way in which a version is ever destroyed.
import { markOf, missingFrom } from '../../core/accounts/missing.ts';
import type { Account } from '../../core/trusted/account.ts';
import { refreshBackups } from '../backup/automatic.ts';
import { backupsHolding } from '../backup/kept-files.ts';
import { giveUpMarks, takeBackMarks } from '../profiles/given-up.ts';
import type { Profile } from '../profiles/pinned-profile.ts';

/** Erases `account`, or all of it but `rest`. Gives the files that still hold any of what was erased. */
export async function purge(profile: Profile, account: Account, rest?: Account): Promise<string[]> {
  const versions = missingFrom(rest ? [rest] : [], [account]);
  // Marked first, so that no other process of this device takes the purge for a loss.
  giveUpMarks(profile.pin.id, versions.map(markOf));
  try {
    await (rest ? profile.save([rest]) : profile.save([], [account]));
  } catch (error) {
    takeBackMarks(profile.pin.id, versions.map(markOf));
    throw error;
  }
  for (const warning of await refreshBackups([profile])) profile.warn(warning);
  return backupsHolding(profile, versions);
}
