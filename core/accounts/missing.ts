// Versions that one set of accounts has and another lacks, and how to put them back.
import { createHash } from 'node:crypto';
import { counted, someOf } from '../text.ts';
import { type Account, accountName, currentVersion, type Version, versionsOf } from '../trusted/account.ts';
import { historyWith } from './changes.ts';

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

/** The versions of `held` that `present` lacks, by their contents. */
export function missingFrom(present: Account[], held: Account[]): Held[] {
  const has = new Set(versionsIn(present).map(contentsOf));
  return versionsIn(held).filter((each) => !has.has(contentsOf(each)));
}

/** Such as: 3 versions of example.com, bank.example (me) */
export function describeMissing(missing: Held[]): string {
  const names = [...new Set(missing.map(({ account }) => accountName(account)))];
  return `${counted(missing.length, 'version')} of ${someOf(names)}`;
}

/** Stands for a version in a file that must not give away its inputs. */
export function markOf(held: Held): string {
  return createHash('sha256').update(contentsOf(held)).digest('hex').slice(0, 32);
}

/** `present` with `missing` among its versions, in order of time. One becomes current only if it is newer than the current one. */
export function withMissing(present: Account, missing: Held[]): Account {
  const added: string[] = [];
  const secrets = [...new Set([...present.secrets, ...missing].map(({ field }) => field))].map((field) => {
    const versions = [...versionsOf(present, field)];
    const current = currentVersion(present, field);
    const bar = current?.timestamp ?? retiredAt(present, field);
    for (const { version } of missing.filter((each) => each.field === field)) {
      const at = versions.findLastIndex(({ timestamp }) => timeOf(timestamp) <= timeOf(version.timestamp)) + 1;
      const displaces = at > (current ? versions.indexOf(current) : -1) && timeOf(version.timestamp) <= timeOf(bar);
      versions.splice(at, 0, displaces ? { ...version, abandoned: true } : version);
      if (!displaces && !version.abandoned) added.push(version.timestamp);
    }
    return { field, versions };
  });
  return { ...present, secrets, history: historyWith(present, 'restore', added, []) };
}

/** When a field that has no current version was last used or taken away. Empty if it has no version at all. */
function retiredAt(account: Account, field: string): string {
  const timestamps = versionsOf(account, field).map(({ timestamp }) => timestamp);
  const step = account.history.findLast(({ retired }) => retired.some((each) => timestamps.includes(each)));
  return step?.time ?? timestamps.at(-1) ?? '';
}

function timeOf(timestamp: string): string {
  return timestamp.slice(0, 24);
}

function contentsOf({ field, version }: Held): string {
  const { timestamp, service, username, salt } = version;
  const secret = 'stored' in version ? version.stored : `${version.check} ${JSON.stringify(version.recipe)}`;
  return [timestamp, field, service, username, salt, secret].join('\n');
}
