// Versions that one set of accounts has and another lacks.
import { createHash } from 'node:crypto';
import { someOf } from '../text.ts';
import { type Account, accountName, type Version, versionsOf } from '../trusted/account.ts';

export interface Held {
  account: Account;
  field: string;
  version: Version;
}

export function versionsIn(accounts: Account[]): Held[] {
  return accounts.flatMap((account) =>
    account.secrets.flatMap(({ field, versions }) => versions.map((version) => ({ account, field, version }))),
  );
}

/** The fields in which the git helper keeps tokens that expire. It drops their old versions, of which there is one an hour. */
export const SHORT_LIVED = /^git-expiring(-smtp|:.+)?$/;

/** The versions of `held` that `present` lacks, by their contents. A short-lived token that has been replaced is not missed. */
export function missingFrom(present: Account[], held: Account[]): Held[] {
  const has = new Set(versionsIn(present).map(contentsOf));
  const isReplaced = ({ account: { id }, field, version }: Held): boolean =>
    SHORT_LIVED.test(field) &&
    present.some((each) => each.id === id && (versionsOf(each, field)[0]?.timestamp ?? '') > version.timestamp);
  return versionsIn(held).filter((each) => !has.has(contentsOf(each)) && !isReplaced(each));
}

/** Such as: example.com, bank.example (me) */
export function someNames(items: { account: Account }[]): string {
  return someOf([...new Set(items.map(({ account }) => accountName(account)))]);
}

/** Stands for a version in a file that must not give away its inputs. */
export function versionHash(held: Omit<Held, 'account'>): string {
  return shortHash(contentsOf(held));
}

export function shortHash(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 32);
}

function contentsOf({ field, version }: Omit<Held, 'account'>): string {
  const { timestamp, service, username, salt } = version;
  const secret = 'stored' in version ? version.stored : `${version.check} ${JSON.stringify(version.recipe)}`;
  return [timestamp, field, service, username, salt, secret].join('\n');
}
