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
 * The accounts of which a key has had a share. `all` says that it may have had any: it took a backup,
 * made the profile from one, or the log no longer reaches back to the start. Of a purged account, only the log has the name.
 */
export function opened(visitor: Visitor, { profile, key }: ServerParams<'opened'>): ServerResult<'opened'> {
  const database = visitor.read(profile, 'owner');
  const owners = ownersOfVersions(database);
  const ids = new Set<string>();
  const purged = new Map<string, { service: string; username: string }>();
  const ownerless = new Set<string>();
  let oldest: LogEntry | undefined;
  let holdsServerKey = false;
  for (const entry of readLog(visitor.data.profile(profile).folder)) {
    oldest = entry;
    const { service = '', username = '', timestamp } = entry;
    if (entry.action === 'purge') purged.set(accountName({ service, username }), { service, username });
    if (entry.key !== key) continue;
    holdsServerKey ||= entry.action === 'backup' || entry.action === 'restore';
    const id = owners.get(timestamp ?? '')?.id;
    if (id) ids.add(id);
    else if (timestamp) ownerless.add(accountName({ service, username }));
  }
  // A restored profile's log says nothing of what a key opened on the server before.
  const all = holdsServerKey || oldest?.action !== 'init';
  return {
    all,
    ids: [...ids],
    purged: [...purged].flatMap(([name, names]) => (all || ownerless.has(name) ? names : [])),
  };
}

function ownersOfVersions(database: Database): Map<string, Pick<Account, 'id' | 'service' | 'username'>> {
  const owners = new Map<string, Pick<Account, 'id' | 'service' | 'username'>>();
  for (const { id, service, username, secrets } of database.accounts()) {
    for (const { timestamp } of secrets.flatMap((secret) => secret.versions))
      owners.set(timestamp, { id, service, username });
  }
  return owners;
}
