// Checking the shares that a server sends for the offline copy. A wrong one would show only when the server is away.
import { type Held, versionsIn } from '../../core/accounts/missing.ts';
import { hasCode } from '../../core/errors.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { labelOf, NO_BYTES } from '../../core/trusted/secret-version.ts';
import type { Entry } from './copy.ts';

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

/** Chooses between the shares of one reply, which are in hex, and those that the copy `had`. */
export function checkShares(keyring: Keyring, entries: Entry[], had: ShareFinder): (Entry & { isProven: boolean })[] {
  const tried = entries.map(({ account, shares }) => ({
    account,
    versions: versionsIn([account]).map((held) => {
      const { timestamp } = held.version;
      const given = shares[timestamp] && Buffer.from(shares[timestamp], 'hex').toString('base64');
      return { timestamp, given, isRight: given ? opens(keyring, held, given) : undefined };
    }),
  }));
  const inReply = new Set(tried.flatMap(({ versions }) => versions.map(({ isRight }) => isRight)));
  return tried.map(({ account, versions }) => {
    const chosen = versions.map(({ timestamp, given, isRight }) => {
      const old = had(account.id, timestamp);
      if (!given) return { timestamp, share: old, isProven: old !== undefined };
      if (isRight !== undefined) return { timestamp, share: isRight ? given : old, isProven: isRight };
      // A salted version's share is proven by the reply's other shares, or by being given twice.
      if (inReply.has(false)) return { timestamp, share: old, isProven: given === old };
      return { timestamp, share: given, isProven: given === old || inReply.has(true) };
    });
    const shares = Object.fromEntries(chosen.flatMap(({ timestamp, share }) => (share ? [[timestamp, share]] : [])));
    return { account, shares, isProven: chosen.every(({ isProven }) => isProven) };
  });
}
