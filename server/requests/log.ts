import { versionsIn } from '../../core/accounts/missing.ts';
import type { LogEntry, ServerParams, ServerResult } from '../../core/protocols/server.ts';
import { type Account, accountName } from '../../core/trusted/account.ts';
import { readLog } from '../storage/access-log.ts';
import type { Database } from '../storage/database.ts';
import type { Visitor } from './visitor.ts';

/** The newest entries, oldest first. An opened account goes by its present names. */
export function log(visitor: Visitor, { profile, limit, service, key }: ServerParams<'log'>): ServerResult<'log'> {
  const owners = ownersOfVersions(visitor.read(profile));
  const entries: LogEntry[] = [];
  for (const logged of readLog(visitor.data.profile(profile).folder)) {
    if (entries.length === limit) break;
    const account = owners.get(logged.timestamp ?? '');
    const entry = account ? { ...logged, service: account.service, username: account.username } : logged;
    if (entry.key === (key ?? entry.key) && entry.service === (service ?? entry.service)) entries.push(entry);
  }
  return { entries: entries.reverse() };
}

/**
 * The accounts of which a key has had a share, one by one or in an offline copy. `all` says that it may have had any: it
 * took a backup, made the profile from one, or the log no longer reaches back to the start. Of a purged account, only the
 * log has the name.
 */
export function opened(visitor: Visitor, { profile, key }: ServerParams<'opened'>): ServerResult<'opened'> {
  const database = visitor.read(profile, 'owner');
  const entries = [...readLog(visitor.data.profile(profile).folder)].reverse();
  const own = entries.filter((entry) => entry.key === key);
  const owners = ownersOfVersions(database);
  const ids = new Set(own.flatMap(({ timestamp = '' }) => owners.get(timestamp)?.id ?? []));
  const ownerless = new Set(own.filter(({ timestamp }) => timestamp && !owners.has(timestamp)).map(nameIn));

  const copies = own.filter(({ action }) => action === 'offline-copy');
  const [first, last] = [copies[0], copies.at(-1)];
  const since = (entry: LogEntry | undefined): LogEntry[] => (entry ? entries.slice(entries.indexOf(entry)) : []);
  const madeSince = new Set(since(last).flatMap((entry) => (entry.action === 'create' ? nameIn(entry) : [])));
  for (const account of last ? database.accounts() : []) {
    // The log's order and the account's own clock must agree that it came after the copy.
    const isLater = versionsIn([account]).every(({ version }) => version.timestamp > (last?.time ?? ''));
    if (!isLater || !madeSince.has(accountName(account))) ids.add(account.id);
  }

  // A restored profile's log says nothing of what a key opened on the server before.
  const all =
    own.some(({ action }) => action === 'backup' || action === 'restore') ||
    entries[0]?.action !== 'init' ||
    (last !== undefined && ids.size === database.size);
  const afterCopy = new Set(since(first));
  const purges = entries.filter(
    (entry) => entry.action === 'purge' && (all || afterCopy.has(entry) || ownerless.has(nameIn(entry))),
  );
  // An opened version has the names of its time. Its field alone may have been purged, or its account under a later name.
  const saves = new Set(entries.flatMap((entry) => (['create', 'change'].includes(entry.action) ? nameIn(entry) : [])));
  const traced = new Set(purges.map(nameIn));
  const untraced = new Set([...ownerless].filter((name) => !all && saves.has(name) && !traced.has(name)));
  for (const account of untraced.size > 0 ? database.accounts() : []) {
    for (const name of namesEverOf(account).filter((each) => untraced.has(each))) {
      ids.add(account.id);
      traced.add(name);
    }
  }
  const renamed = own.filter((entry) => untraced.has(nameIn(entry)) && !traced.has(nameIn(entry)));
  const purged = [...purges, ...renamed].map(({ service = '', username = '' }) => ({ service, username }));
  return { all, ids: [...ids], purged: [...new Map(purged.map((names) => [accountName(names), names])).values()] };
}

function nameIn({ service = '', username = '' }: LogEntry): string {
  return accountName({ service, username });
}

function namesEverOf(account: Account): string[] {
  const earlier = [
    ...account.history.map(({ before }) => before),
    ...versionsIn([account]).map(({ version }) => version),
  ];
  return [account, ...earlier].map(accountName);
}

function ownersOfVersions(database: Database): Map<string, Pick<Account, 'id' | 'service' | 'username'>> {
  const owners = new Map<string, Pick<Account, 'id' | 'service' | 'username'>>();
  for (const { id, service, username, secrets } of database.accounts()) {
    for (const { timestamp } of secrets.flatMap((secret) => secret.versions))
      owners.set(timestamp, { id, service, username });
  }
  return owners;
}
