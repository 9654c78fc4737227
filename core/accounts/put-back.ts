// Putting lost accounts and versions back among the present ones, and reverting nothing.
import { copyListings } from '../passkeys/fields.ts';
import { type Account, accountName, currentVersion, versionsOf } from '../trusted/account.ts';
import { historyWith } from './changes.ts';
import { fieldName } from './describe.ts';
import type { Held } from './missing.ts';

export interface PutBack {
  /** The accounts that are new, or that gain versions. */
  accounts: Account[];
  /** A line for each account or field. */
  effects: string[];
}

/** A lost account whose names are in use by now gets SERVICE/2, or the next that is free. */
export function putBack(present: Account[], missing: Held[]): PutBack {
  const byId = new Map(present.map((account) => [account.id, account]));
  const taken = new Set(present.filter(({ removed }) => !removed).map(accountName));
  const changed = new Map<string, Account>();
  const effects: string[] = [];
  for (const [saved, lost] of byAccount(missing)) {
    const before = changed.get(saved.id) ?? byId.get(saved.id);
    const gained = before && copyListings(withMissing(before, lost), saved);
    const after = gained ? revived(gained, saved, lost, taken) : asNew(saved, lost, taken);
    changed.set(saved.id, after);
    effects.push(...(before ? describeGain(before, after, lost) : [describeNew(saved, after)]));
  }
  return { accounts: [...changed.values()], effects };
}

/** A name for `account` that is not `taken`. */
export function freeService(account: Pick<Account, 'service' | 'username'>, taken: Set<string>): string {
  let service = account.service;
  for (let number = 2; taken.has(accountName({ ...account, service })); number++)
    service = `${account.service}/${number}`;
  taken.add(accountName({ ...account, service }));
  return service;
}

/** `present` with `missing` among its versions, in order of time. One becomes current only if it is newer than the current one. */
function withMissing(present: Account, missing: Held[]): Account {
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

/** An account that was in use again after its removal, as the lost versions show, is so once more. */
function revived(account: Account, saved: Account, lost: Held[], taken: Set<string>): Account {
  const removal = account.history.findLast(({ before }) => !before.removed)?.time ?? '';
  if (!account.removed || saved.removed || !lost.some(({ version }) => timeOf(version.timestamp) > removal))
    return account;
  const { username, sites, frames } = saved;
  return { ...account, service: freeService(saved, taken), username, sites, frames, removed: false };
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

function byAccount(missing: Held[]): Map<Account, Held[]> {
  const groups = new Map<Account, Held[]>();
  for (const each of missing) groups.set(each.account, [...(groups.get(each.account) ?? []), each]);
  return groups;
}

/** A version that is not among `lost` was given up, and stays out. */
function asNew(saved: Account, lost: Held[], taken: Set<string>): Account {
  const wanted = new Set(lost.map(({ version }) => version));
  const secrets = saved.secrets
    .filter(({ versions }) => versions.length === 0 || versions.some((version) => wanted.has(version)))
    .map(({ field, versions }) => ({ field, versions: versions.filter((version) => wanted.has(version)) }));
  return { ...saved, secrets, service: saved.removed ? saved.service : freeService(saved, taken), revision: 0 };
}

function describeNew(saved: Account, after: Account): string {
  const renamed = after.service === saved.service ? '' : `, as ${accountName(after)}, since its name is in use`;
  return `  ${accountName(saved)}: the whole account${renamed}${saved.removed ? ', among the removed ones' : ''}`;
}

function describeGain(before: Account, after: Account, lost: Held[]): string[] {
  return [...new Set(lost.map(({ field }) => field))].map((field) => {
    const had = new Set(versionsOf(before, field).map(({ timestamp }) => timestamp));
    const numbers = versionsOf(after, field).flatMap(({ timestamp }, index) => (had.has(timestamp) ? [] : index + 1));
    const stays = currentVersion(before, field)?.timestamp === currentVersion(after, field)?.timestamp;
    const state = after.removed
      ? ', and the account stays removed'
      : before.removed
        ? ', and the account is in use again'
        : '';
    const outcome = (stays ? 'the current one stays' : 'the newest becomes current') + state;
    return `  ${accountName(after)}: ${fieldName(field)}, as version ${numbers.join(' and ')}; ${outcome}`;
  });
}
