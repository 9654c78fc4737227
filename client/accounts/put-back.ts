// Giving the server the accounts and versions that it lacks, from a backup or from the offline copy.
import { describeMissing, type Held, markOf } from '../../core/accounts/missing.ts';
import { putBack } from '../../core/accounts/put-back.ts';
import type { Account } from '../../core/trusted/account.ts';
import { takeBackMarks } from '../profiles/given-up.ts';
import type { Profile } from '../profiles/pinned-profile.ts';

/** Lists what it will add, and adds it once `confirm` has returned. Gives the accounts that changed. */
export async function putBackMissing(
  profile: Profile,
  present: Account[],
  missing: Held[],
  confirm: (effects: string[]) => Promise<void>,
): Promise<Account[]> {
  if (missing.length === 0) return [];
  const { accounts, effects } = putBack(present, missing);
  await confirm([
    `The server lacks ${describeMissing(missing)}. These will be added, and nothing else changes:`,
    ...effects,
  ]);
  const saved = await profile.save(accounts);
  takeBackMarks(profile.pin.id, missing.map(markOf));
  return saved;
}
