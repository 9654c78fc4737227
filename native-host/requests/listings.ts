// Lists of accounts, from every profile of this device.
import type { Device } from '../../client/profiles/device.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { titleReader } from '../../client/titles/titles.ts';
import { searchAccounts } from '../../core/accounts/search.ts';
import type { Titles } from '../../core/accounts/titles.ts';
import { toPgenError } from '../../core/errors.ts';
import { HOST_LEVEL, type NativeParams, type NativeResult, type Summary } from '../../core/protocols/native.ts';
import { PERSONAL } from '../../core/protocols/server.ts';
import type { Account } from '../../core/trusted/account.ts';
import { serviceKey } from '../../core/trusted/service-key.ts';
import { domainOf, rankOf } from '../../core/trusted/site-match.ts';
import { type Found, matchOf, sharedDomains, summaryOf } from './accounts.ts';
import { isPrivateHttp } from './plain-http.ts';

const MAX_LISTED = 100;

// Keyed by what closing the device lets go of, so both end with it.
const explored = new WeakMap<Device, string[]>();
const searchable = new WeakMap<Profile, { revision: number; accounts: Account[] }>();

export async function match(
  device: Device,
  { origin }: NativeParams<'match'>,
  warnings: string[],
): Promise<NativeResult<'match'>> {
  const domain = domainOf(origin);
  const shared = sharedDomains(origin);
  const domains = [...new Set([domain, ...shared.map((each) => domainOf(`https://${each}`))])];
  const { found, notices } = await gather(device, (profile) => accountsUnder(profile, domains));
  const fitting = found
    .filter(({ account }) => matchOf(account, origin, shared) !== 'unrelated')
    .map((each) => ({ ...each, rank: rankOf(each.account.sites, origin) }))
    .sort((a, b) => a.rank - b.rank);
  return {
    ...(await listing(device, fitting, origin, shared, [...notices, ...warnings])),
    service: serviceKey(origin),
    privateHttp: isPrivateHttp(origin),
  };
}

export async function search(
  device: Device,
  { text, origin }: NativeParams<'search'>,
  warnings: string[],
): Promise<NativeResult<'search'>> {
  const { found, notices } = await gather(device, async (profile) =>
    searchAccounts(await everyAccount(profile), text, await titleReader(profile)),
  );
  const leads = ({ account }: Found): number => Number(account.service.startsWith(text.trim().toLowerCase()));
  found.sort((a, b) => leads(b) - leads(a));
  return listing(device, found, origin, sharedDomains(origin), [...notices, ...warnings]);
}

async function accountsUnder(profile: Profile, [first, ...others]: string[]): Promise<Account[]> {
  // The first answer unlocks the profile, which must happen once.
  const own = await profile.list(first);
  const more = await Promise.all(others.map((domain) => profile.list(domain)));
  return [...new Map([own, ...more].flat().map((account) => [account.id, account])).values()];
}

/** Searching happens here, not on the server, which so never sees what is typed. */
export async function everyAccount(profile: Profile): Promise<Account[]> {
  const { revision } = await profile.info();
  const held = searchable.get(profile);
  if (held?.revision === revision) return held.accounts;
  searchable.delete(profile);
  const accounts = await profile.list();
  searchable.set(profile, { revision, accounts });
  return accounts;
}

/** A profile that cannot be read becomes a notice, unless none can. */
export async function gather(
  device: Device,
  read: (profile: Profile) => Promise<Account[]>,
): Promise<{ found: Found[]; notices: string[] }> {
  const found: Found[][] = [];
  const failures: { name: string; error: unknown }[] = [];
  const reached: Profile[] = [];
  const visit = async (profile: Profile): Promise<void> => {
    try {
      found.push((await read(profile)).filter(({ removed }) => !removed).map((account) => ({ profile, account })));
      reached.push(profile);
    } catch (error) {
      failures.push({ name: profile.pin.name, error });
    }
  };
  for (const pin of device.config.profiles) await visit(device.pinned(pin));
  if (reached.length === 0) throw failures[0]?.error;
  if (!explored.has(device)) {
    const hints: string[] = [];
    explored.set(device, hints);
    const others = await device.unpinned(reached.map(({ link }) => link));
    // A personal profile that is not pinned has been left behind, and would give other passwords under the same label.
    for (const other of others.filter(({ name }) => name !== PERSONAL)) {
      await device.pin(other).then(visit, (error) => hints.push(toPgenError(error).message));
    }
  }
  const notices = failures.map(
    ({ name, error }) => `The profile "${name}" could not be read. ${toPgenError(error).message}`,
  );
  return { found: found.flat(), notices: [...notices, ...(explored.get(device) ?? [])] };
}

async function listing(
  device: Device,
  found: Found[],
  origin: string | undefined,
  shared: string[],
  notices: string[],
): Promise<NativeResult<'search'>> {
  const readers = new Map<Profile, (account: Account) => Titles>();
  const accounts: Summary[] = [];
  for (const each of found.slice(0, MAX_LISTED)) {
    const titlesOf = readers.get(each.profile) ?? (await titleReader(each.profile));
    readers.set(each.profile, titlesOf);
    accounts.push(summaryOf(each, origin, titlesOf, shared));
  }
  return {
    accounts,
    total: found.length,
    profiles: device.config.profiles.map(({ id, name }) => ({ id, name })),
    notices,
    level: HOST_LEVEL,
  };
}
