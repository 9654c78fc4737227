// What a server has lost of an account that a device has seen: versions, or only its latest changes.

import { type Held, missingFrom, someNames, versionHash, versionsIn } from '../accounts/missing.ts';
import { counted } from '../text.ts';
import type { Account } from '../trusted/account.ts';
import { differences, isUndone } from './undone.ts';

export interface Loss {
  /** As the device saw it, less the versions that have been given up. */
  account: Account;
  /** The timestamps of the versions that the server lacks. */
  lacks: string[];
  /** A hash for each part of the account that the server has in an earlier state. */
  undoneParts?: string[];
}

/** What `present` lacks of `seen`, if anything. An undone change that was `noted` stands until that part changes again. */
export function lossOf(seen: Account, present: Account | undefined, noted?: Loss): Loss[] {
  const lacks = missingFrom(present ? [present] : [], [seen]).map(({ version }) => version.timestamp);
  const undoneParts = (present ? differences(seen, present) : []).flatMap(({ part, hash }) =>
    (noted ? noted.undoneParts?.includes(hash) : present && isUndone(seen, present, part)) ? hash : [],
  );
  return lacks.length + undoneParts.length > 0 ? [{ account: seen, lacks, undoneParts }] : [];
}

/** What is left of `losses` without the versions and the undone changes that have these hashes. */
export function withoutGivenUp(losses: Loss[], hashes: string[]): Loss[] {
  const givenUp = new Set(hashes);
  return losses.flatMap((loss) => {
    const secrets = loss.account.secrets.flatMap(({ field, versions }) => {
      const wanted = versions.filter((version) => !givenUp.has(versionHash({ field, version })));
      return wanted.length > 0 || versions.length === 0 ? { field, versions: wanted } : [];
    });
    const account = { ...loss.account, secrets };
    const lacks = lostVersions([{ ...loss, account }]).map(({ version }) => version.timestamp);
    const undoneParts = loss.undoneParts?.filter((hash) => !givenUp.has(hash)) ?? [];
    return lacks.length + undoneParts.length > 0 ? { account, lacks, undoneParts } : [];
  });
}

/** The parts of `present` that are still as the rollback left them. */
export function undoneIn({ account, undoneParts = [] }: Loss, present: Account): string[] {
  return differences(account, present).flatMap(({ part, hash }) => (undoneParts.includes(hash) ? part : []));
}

/** Each once, though several losses of one account may have it. */
export function lostVersions(losses: Loss[]): Held[] {
  const lost = losses.flatMap(({ account, lacks }) =>
    versionsIn([account]).filter(({ version }) => lacks.includes(version.timestamp)),
  );
  return [...new Map(lost.map((each) => [each.version.timestamp, each])).values()];
}

/** The hashes by which these losses are given up. */
export function hashesOf(losses: Loss[]): string[] {
  return [...lostVersions(losses).map(versionHash), ...losses.flatMap(({ undoneParts = [] }) => undoneParts)];
}

/** Such as: 2 versions of bank.example, and the latest changes to example.com */
export function describeLosses(losses: Loss[]): string {
  const versions = lostVersions(losses);
  const undone = losses.filter(({ lacks }) => lacks.length === 0);
  return [
    ...(versions.length > 0 ? [`${counted(versions.length, 'version')} of ${someNames(versions)}`] : []),
    ...(undone.length > 0 ? [`the latest changes to ${someNames(undone)}`] : []),
  ].join(', and ');
}
