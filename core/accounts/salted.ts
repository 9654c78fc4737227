// Which salt is in use, and telling a mistyped one from it.
import { secretsAndPasskeys } from '../passkeys/fields.ts';
import { byCode } from '../text.ts';
import type { Account, SaltKind, Version } from '../trusted/account.ts';
import type { Held } from './missing.ts';

/** The secret whose salt a new one takes: the present one of `field`, or else another of the account. */
export function saltModel(account: Account, field?: string): { field: string; version: Version } | undefined {
  const secrets = secretsAndPasskeys(account);
  return secrets.find((secret) => secret.field === field) ?? secrets[0];
}

/** The current secrets that have this kind of salt, newest first. Those of removed accounts prove nothing: they may be slips. */
export function saltedSecrets(accounts: Account[], kind: SaltKind): Held[] {
  return accounts
    .filter(({ removed }) => !removed)
    .flatMap((account) => secretsAndPasskeys(account).map((secret) => ({ account, ...secret })))
    .filter(({ version }) => version.salt === kind)
    .sort((a, b) => byCode(b.version.timestamp, a.version.timestamp));
}

export function describeNewSalt(kind: SaltKind): string {
  const [what, slip] = kind === 'file' ? ['salt file', 'is the wrong file'] : ['passphrase', 'was mistyped'];
  return `This ${what} opens none of the profile's other accounts that have one. If it ${slip}, this secret cannot be had again: remove it and make it anew, before you give it to a site.`;
}
