// The one way in which a version is ever destroyed.
import { markOf, versionsIn } from '../../core/accounts/missing.ts';
import type { Account } from '../../core/trusted/account.ts';
import { afterUse } from '../backup/after-use.ts';
import { backupsHolding } from '../backup/kept-files.ts';
import { giveUpMarks, takeBackMarks } from '../profiles/given-up.ts';
import { copyPath } from '../profiles/offline-file.ts';
import type { ProfileWithCopy } from '../profiles/offline-profile.ts';
import { accountsOf } from '../profiles/offline-witness.ts';

/** Erases `account`, or all of it but `rest`. Gives the files that still hold any of what was erased. */
export async function purge(profile: ProfileWithCopy, account: Account, rest?: Account): Promise<string[]> {
  const inCopy = async (): Promise<Account[]> => {
    const copy = await profile.soundCopy();
    const entries = copy ? [...copy.entries(account.id), ...copy.state.lost] : [];
    return accountsOf(entries).filter(({ id }) => id === account.id);
  };
  const isErased = (field: string): boolean =>
    !rest || [account, rest].filter(({ secrets }) => secrets.some((secret) => secret.field === field)).length === 1;
  const versions = versionsIn([account, ...(await inCopy())]).filter(({ field }) => isErased(field));
  // Marked first, so that no other process of this device takes the purge for a loss.
  const marks = versions.map(markOf);
  giveUpMarks(profile.pin.id, marks);
  try {
    await (rest ? profile.save([rest]) : profile.save([], [account]));
  } catch (error) {
    takeBackMarks(profile.pin.id, marks);
    throw error;
  }
  await afterUse([profile]);
  const copyHolds = versionsIn(await inCopy()).some((each) => marks.includes(markOf(each)));
  return [...(await backupsHolding(profile, versions)), ...(copyHolds ? [copyPath(profile.pin.id)] : [])];
}
