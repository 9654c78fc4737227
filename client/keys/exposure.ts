// What a key that is being removed may know, and what it changed.
import { expose, keepExposed } from '../../core/accounts/exposed.ts';
import { PgenError } from '../../core/errors.ts';
import type { LogEntry, Member } from '../../core/protocols/server.ts';
import type { Account } from '../../core/trusted/account.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { retrying } from '../unlock/roster.ts';

/** The accounts that a key may know. A removed or purged one's password may still work at its site. */
export interface Exposure {
  /** The log could not tell which. */
  all: boolean;
  /** Each with the fields that the key may know. */
  opened: { account: Account; fields: string[] }[];
  purged: { service: string; username: string }[];
  changed: LogEntry[];
}

export async function exposureOf(profile: Profile, key: string): Promise<Exposure> {
  const { call } = profile.link;
  const { all, ids, fields = {}, purged = [], changed } = await call('opened', { profile: profile.pin.id, key });
  const known = new Set(ids);
  const opened = (await profile.list()).flatMap((account) => {
    const every = account.secrets.flatMap(({ field, versions }) => (versions.length > 0 ? field : []));
    const some = all ? undefined : fields[account.id];
    return all || known.has(account.id)
      ? { account, fields: every.filter((field) => some?.includes(field) ?? true) }
      : [];
  });
  // A released server tells of changes only through the log itself.
  const logged = changed ?? (await call('log', { profile: profile.pin.id, limit: 1000, key })).entries;
  return {
    all,
    opened,
    purged,
    changed: logged.filter(({ action }) => !['open', 'offline-copy', 'join', 'init', 'backup'].includes(action)),
  };
}

/** Notes it in the accounts themselves, where every member's audit finds it. */
export async function noteExposure(profile: Profile, { opened }: Exposure): Promise<void> {
  const fieldsOf = new Map(opened.map(({ account, fields }) => [account.id, fields]));
  await changeEach(profile, (keyring, account) => expose(keyring, account, fieldsOf.get(account.id) ?? []));
}

/**
 * Notes what a key may know while it is still a member, so that no kill leaves it removed and that unnoted. The caller
 * notes it again afterwards, for what the key has opened in between.
 */
export async function noteBeforeRemoval(profile: Profile, key: string): Promise<void> {
  try {
    await noteExposure(profile, await exposureOf(profile, key));
  } catch (error) {
    // The key itself could make this fail, and must not be able to hold up its removal.
    if (!(error instanceof PgenError)) throw error;
  }
}

/** Puts back the notes that a rollback took, from the accounts as a backup has them. */
export async function restoreExposure(profile: Profile, saved: Account[]): Promise<void> {
  const byId = new Map(saved.map((account) => [account.id, account]));
  await changeEach(profile, (keyring, account) => keepExposed(keyring, account, byId.get(account.id) ?? account));
}

/** The keys that a key has added, and that are still members. */
export async function addedBy(profile: Profile, key: string, members: Member[]): Promise<Member[]> {
  const { changed = [] } = await profile.link.call('opened', { profile: profile.pin.id, key });
  const added = changed.flatMap(({ action, member }) => (action === 'add-key' && member !== key ? member : []));
  return members.filter(({ fingerprint }) => added.includes(fingerprint));
}

function changeEach(profile: Profile, change: (keyring: Keyring, account: Account) => Account): Promise<void> {
  return retrying(async () => {
    const [accounts, keyring] = [await profile.list(), await profile.keyring()];
    const changed = accounts.flatMap((account) => {
      const noted = change(keyring, account);
      return noted === account ? [] : noted;
    });
    if (changed.length > 0) await profile.save(changed);
  });
}
