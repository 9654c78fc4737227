// Checking the shares that a server sends for the offline copy. A wrong one would show only when the server is away.
import { type Held, versionsIn } from '../../core/accounts/missing.ts';
import { hasCode } from '../../core/errors.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { labelOf, NO_BYTES } from '../../core/trusted/secret-version.ts';
import type { Entry, Shares } from './copy.ts';

export type ShareFinder = (accountId: string, timestamp: string) => string | undefined;

/** Whether the share opens the version. Undefined for a salted one, where that cannot be told without the salt. */
export function opens(keyring: Keyring, { field, version }: Held, share: string): boolean | undefined {
  if (version.salt !== 'none') return undefined;
  try {
    keyring.openVersion(
      { label: labelOf(version, field), share: Buffer.from(share, 'base64'), salt: NO_BYTES },
      version,
    );
    return true;
  } catch (error) {
    if (hasCode(error, 'check-failed')) return false;
    throw error;
  }
}

/**
 * Chooses between the shares of one reply, which are in hex, and those that the copy `had`. A salted version's share is
 * proven if the reply's other shares open their versions, or if the server has given the same one before.
 */
export function checkShares(keyring: Keyring, entries: Entry[], had: ShareFinder): (Entry & { isProven: boolean })[] {
  const outcomes = new Set<boolean | undefined>();
  const tried = entries.map(({ account, shares }) => {
    const versions = versionsIn([account]).map((held) => {
      const { timestamp } = held.version;
      const given = Buffer.from(shares[timestamp] ?? '', 'hex').toString('base64');
      const isRight = given ? opens(keyring, held, given) : undefined;
      outcomes.add(isRight);
      return { timestamp, given, isRight };
    });
    return { account, versions };
  });
  return tried.map(({ account, versions }) => {
    const checked = { account, shares: {} as Shares, isProven: true };
    for (const { timestamp, given, isRight } of versions) {
      const old = had(account.id, timestamp);
      const isTaken = given !== '' && (isRight ?? !outcomes.has(false));
      const share = isTaken ? given : old;
      if (share) checked.shares[timestamp] = share;
      checked.isProven &&= isRight ?? ((given || old || '') === old || (isTaken && outcomes.has(true)));
    }
    return checked;
  });
}
