// Telling a mistyped salt from the one in use.
import { byCode } from '../text.ts';
import { type Account, currentSecrets, type SaltKind } from '../trusted/account.ts';
import type { Held } from './missing.ts';

/** The current secrets that have this kind of salt, newest first. Those of removed accounts prove nothing: they may be slips. */
export function saltedSecrets(accounts: Account[], kind: SaltKind): Held[] {
  return accounts
    .filter(({ removed }) => !removed)
    .flatMap((account) => currentSecrets(account).map((secret) => ({ account, ...secret })))
    .filter(({ version }) => version.salt === kind)
    .sort((a, b) => byCode(b.version.timestamp, a.version.timestamp));
}

export function describeNewSalt(kind: SaltKind): string {
  const [what, slip] = kind === 'file' ? ['salt file', 'is the wrong file'] : ['passphrase', 'was mistyped'];
  return `This ${what} opens none of the profile's other accounts that have one. If it ${slip}, this secret cannot be had again: remove it and make it anew, before you give it to a site.`;
}
