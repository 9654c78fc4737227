// The one way in which a version is ever destroyed.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { missingFrom, versionHash, versionsIn } from '../../core/accounts/missing.ts';
import { toPgenError } from '../../core/errors.ts';
import type { Account } from '../../core/trusted/account.ts';
import { keptBeside } from '../../io/shared-file.ts';
import { exportsBehind } from '../export/automatic/check.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { afterUse } from './after-use.ts';
import { knownFiles, locksOf, tryOpen } from './kept-files.ts';
import { clearLeftovers } from './leftovers.ts';

/**
 * Erases `account`, or all of it but `rest`. Gives the files that still hold any of it. A version that the server had lost
 * before stays on this device: the user has not seen it named.
 */
export async function purge(profile: ProfileWithOutbox, account: Account, rest?: Account): Promise<string[]> {
  const hashes = missingFrom(rest ? [rest] : [], [account]).map(versionHash);
  await (rest ? profile.save([rest]) : profile.save([], [account]));
  await profile.copy.guard.giveUp(hashes);
  await afterUse([profile]);
  const backups = await backupsHolding(profile, account.id, hashes).catch((error) => {
    profile.warn(`It is erased, but PGen cannot tell which backups still hold it. ${toPgenError(error).message}`);
    return [];
  });
  const { removed, remaining } = clearLeftovers();
  for (const draft of removed) profile.notify({ isWarning: false, text: `Removed the unfinished file ${draft}.` });
  const copies = profile.ownFiles.flatMap(({ path, exists, unsaved }) => [
    ...(exists && unsaved ? [path] : []),
    ...keptBeside(path),
  ]);
  return [...backups, ...exportsBehind(profile), ...remaining, ...copies];
}

/** One that cannot be opened or reached may hold the versions, and so counts. */
async function backupsHolding(profile: ProfileWithOutbox, accountId: string, hashes: string[]): Promise<string[]> {
  const locks = await locksOf(profile);
  return knownFiles(profile.pin.id).filter((file) => {
    const held = tryOpen(file, locks)?.rows.flatMap((row) => (row.id === accountId ? row.account : []));
    if (!held) return existsSync(file) || !existsSync(`${dirname(file)}/`);
    return versionsIn(held).some((each) => hashes.includes(versionHash(each)));
  });
}
