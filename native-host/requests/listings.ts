// Lists of accounts, from every profile of this device.

import { isShared } from '../../client/accounts/sharing.ts';
import { refreshFiles } from '../../client/backup/automatic.ts';
import type { Device } from '../../client/device/device.ts';
import type { ProfileWithOutbox } from '../../client/outbox/profile-with-outbox.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { searchFound, titleReader } from '../../client/titles/titles.ts';
import type { Titles } from '../../core/accounts/titles.ts';
import { PgenError, toPgenError } from '../../core/errors.ts';
import { HOST_LEVEL, type NativeParams, type NativeResult, type Summary } from '../../core/protocols/native.ts';
import type { Account } from '../../core/trusted/account.ts';
import { serviceKey } from '../../core/trusted/service-key.ts';
import { domainOf, rankOf } from '../../core/trusted/site-match.ts';
import {
  exposure,
  type Found,
  fileList,
  hasOnlyPasskeys,
  matchOf,
  sharedDomains,
  sharing,
  summaryOf,
} from './accounts.ts';
import { listAtOnce } from './catching-up.ts';
import { explore } from './other-profiles.ts';
import { isPrivateHttp } from './plain-http.ts';

const MAX_LISTED = 100;

export async function match(device: Device, { origin }: NativeParams<'match'>): Promise<NativeResult<'match'>> {
  const domain = domainOf(origin);
  const shared = sharedDomains(origin);
  const domains = [...new Set([domain, ...shared.map((each) => domainOf(`https://${each}`))])];
  const { found, notices } = await gather(device, (profile) => accountsUnder(device, profile, domains));
  // Where there is no copy, only a backup shows a loss, and the user must hear of it before picking an account.
  for (const profile of device.used)
    if (!profile.copy.isKept && profile.heardAt !== undefined) await refreshFiles(profile, false);
  const fitting = found
    .filter(({ account }) => matchOf(account, origin, shared) !== 'unrelated')
    .map((each) => ({ ...each, rank: rankOf(each.account.sites, origin) }))
    .sort((a, b) => a.rank - b.rank || Number(hasOnlyPasskeys(a.account)) - Number(hasOnlyPasskeys(b.account)));
  return {
    ...(await listing(device, fitting, origin, shared, notices)),
    service: serviceKey(origin),
    domain: domainOf(origin),
    privateHttp: isPrivateHttp(origin),
  };
}

/** Searching happens here, so no server sees what is typed. */
export async function search(
  device: Device,
  { text, origin, removedToo }: NativeParams<'search'>,
): Promise<NativeResult<'search'>> {
  const { found, notices } = await gather(device, listAtOnce, removedToo);
  const fitting = (await searchFound(found, text)).sort(
    (a, b) => Number(a.account.removed) - Number(b.account.removed),
  );
  return listing(device, fitting, origin, sharedDomains(origin), notices);
}

/** Also gives other accounts. A remote server hears `domains` only where all its profiles are personal and plain. */
async function accountsUnder(device: Device, profile: ProfileWithOutbox, domains: string[]): Promise<Account[]> {
  if (profile.copy.isKept) return listAtOnce(profile, domains.length === 1 ? { domain: domains[0] } : {});
  const isPrivate = (other: ProfileWithOutbox): boolean => other.copy.isKept || isShared(other, device.config);
  if (profile.pin.server !== 'local' && device.used.some((other) => other.link === profile.link && isPrivate(other)))
    return profile.list();
  const lists = await Promise.all(domains.map((domain) => profile.list({ domain })));
  return [...new Map(lists.flat().map((account) => [account.id, account])).values()];
}

/** A profile that cannot be read becomes a notice, unless none can. */
export async function gather(
  device: Device,
  read: (profile: ProfileWithOutbox) => Promise<Account[]>,
  removedToo = false,
): Promise<{ found: Found[]; notices: string[] }> {
  const found: Found[][] = [];
  const failures: { name: string; error: unknown }[] = [];
  const reached: ProfileWithOutbox[] = [];
  const visit = async (profile: ProfileWithOutbox): Promise<void> => {
    try {
      const reading = read(profile);
      // What a copy has given must not wait for a silent server. Those profiles come first.
      if (
        reached.some(({ worksOffline }) => worksOffline) &&
        !profile.worksOffline &&
        (await profile.link.isSilentOn(reading))
      ) {
        throw new PgenError('timeout', 'Its server is silent, and this device has no offline copy of it.');
      }
      found.push(
        (await reading).filter(({ removed }) => removedToo || !removed).map((account) => ({ profile, account })),
      );
      reached.push(profile);
    } catch (error) {
      failures.push({ name: profile.pin.name, error });
    }
  };
  const profiles = device.config.profiles.map((pin) => device.pinned(pin));
  for (const profile of profiles.toSorted((a, b) => Number(b.worksOffline) - Number(a.worksOffline)))
    await visit(profile);
  if (reached.length === 0) throw failures[0]?.error;
  const online = reached.filter(({ heardAt }) => heardAt !== undefined).map(({ link }) => link);
  const { pinned, hints } = await explore(device, online);
  for (const profile of pinned) await visit(profile);
  const notices = failures.map(
    ({ name, error }) => `The profile "${name}" could not be read. ${toPgenError(error).message}`,
  );
  const place = ({ profile }: Found): number => device.config.profiles.findIndex(({ id }) => id === profile.pin.id);
  return { found: found.flat().sort((a, b) => place(a) - place(b)), notices: [...notices, ...hints] };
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
    accounts.push({
      ...summaryOf(each, origin, titlesOf, shared),
      ...sharing(each.profile, device.config),
      ...(await exposure(each)),
      ...(await fileList(each)),
    });
  }
  return {
    accounts,
    total: found.length,
    profiles: device.config.profiles.map((pin) => ({
      id: pin.id,
      name: pin.name,
      ...sharing(device.pinned(pin), device.config),
    })),
    notices,
    level: HOST_LEVEL,
  };
}
