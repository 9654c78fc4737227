// Lists of passkeys, and of places for a new one, from every profile of this device.

import type { Device } from '../../client/device/device.ts';
import { type Held, heldPasskeys, isAlone, searchPasskeys } from '../../client/passkeys/list.ts';
import { namesFor } from '../../client/passkeys/plans.ts';
import { saveSignals } from '../../client/passkeys/save-signals.ts';
import { dropSignals, type WaitingSignal, waitingSignals } from '../../client/passkeys/signal-files.ts';
import { passkeyKeys } from '../../client/passkeys/store.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { defaultSaltKind } from '../../client/secrets/salts.ts';
import { saltModel } from '../../core/accounts/salted.ts';
import { PgenError } from '../../core/errors.ts';
import { fitName } from '../../core/passkeys/passkey.ts';
import { checkedParty, concerns } from '../../core/passkeys/requests.ts';
import type { AccountRef } from '../../core/protocols/native.ts';
import type { Creation, Listed, PasskeyParams, PasskeyResult, Place } from '../../core/protocols/passkeys.ts';
import { matchSites } from '../../core/trusted/site-match.ts';
import { type Found, sharing } from '../requests/accounts.ts';
import { listAtOnce } from '../requests/catching-up.ts';
import { gather } from '../requests/listings.ts';

const MAX_LISTED = 100;

interface Survey {
  found: Found[];
  passkeys: Held[];
  notices: string[];
}

/**
 * A passkey's own relying party decides where it signs, whatever its account's sites are, so this reads them all.
 * Unless `atOnce`, it asks the server before the offline copy: another device may just have made a passkey.
 * It then also saves what sites have signalled since the last time.
 */
export async function survey(device: Device, atOnce = false): Promise<Survey> {
  const signals = atOnce ? [] : waitingSignals();
  const current: Profile[] = [];
  const { found, notices } = await gather(device, async (profile) => {
    const accounts = await (atOnce ? listAtOnce(profile) : profile.list());
    if (!profile.isOffline) current.push(profile);
    return accounts;
  });
  const passkeys: Held[][] = [];
  for (const profile of new Set(found.map((each) => each.profile))) {
    const accounts = found.flatMap((each) => (each.profile === profile ? each.account : []));
    passkeys.push(await heldPasskeys(profile, accounts));
  }
  const all = { found, passkeys: passkeys.flat(), notices };
  if (signals.length > 0) await settle(device, current, all, signals);
  return all;
}

/**
 * `current` are the profiles that their servers gave. A signal goes on waiting unless all did, and took what it says.
 * So on a reader's device, one about that profile's passkey stays, and counts there alone.
 */
async function settle(
  device: Device,
  current: Profile[],
  { found, passkeys }: Survey,
  signals: WaitingSignal[],
): Promise<void> {
  const sites = new Set(signals.map(({ signal }) => signal.rpId));
  const unsaved = new Set<string>();
  for (const profile of current) {
    const concerned = passkeys.filter((held) => held.profile === profile && sites.has(held.rpId));
    const accounts = found.flatMap((each) => (each.profile === profile ? each.account : []));
    await saveSignals(profile, concerned, accounts).catch((error) => {
      if (!(error instanceof PgenError)) throw error;
      for (const { rpId } of concerned) unsaved.add(rpId);
    });
  }
  if (current.length < device.config.profiles.length) return;
  dropSignals(signals.filter(({ signal }) => !unsaved.has(signal.rpId)));
}

export async function list(
  device: Device,
  { text, account }: PasskeyParams<'passkeyList'>,
): Promise<PasskeyResult<'passkeyList'>> {
  const { passkeys, notices } = await survey(device, text !== '');
  const isWanted = (held: Held): boolean =>
    !account || (held.account.id === account.id && held.profile.pin.id === account.profile);
  const fitting = searchPasskeys(passkeys.filter(isWanted), text);
  return { passkeys: fitting.slice(0, MAX_LISTED).map(listed), total: fitting.length, notices };
}

export async function choices(
  device: Device,
  { target, request }: PasskeyParams<'passkeyChoices'>,
): Promise<PasskeyResult<'passkeyChoices'>> {
  const rpId = checkedParty(target, request);
  const all = await survey(device);
  // Only opening such a passkey tells its relying party, and signing goes by that.
  const mayFit = ({ guessed, account, version }: Held): boolean =>
    request.kind === 'get' &&
    guessed === true &&
    matchSites([...account.sites, account.service, version.service], target.origin) !== 'unrelated';
  const fitting = all.passkeys.filter((held) => concerns(request, rpId, held) || mayFit(held));
  return {
    rpId,
    passkeys: searchPasskeys(fitting, '')
      .sort((a, b) => Number(a.disowned ?? false) - Number(b.disowned ?? false))
      .slice(0, MAX_LISTED)
      .map(listed),
    places: request.kind === 'create' ? await places(device, all, target.origin, rpId, request) : [],
    notices: all.notices,
  };
}

export function refOf({ profile, account }: Found): AccountRef {
  return { profile: profile.pin.id, service: account.service, id: account.id };
}

/**
 * For each profile, the site's accounts of this user and then a new account; after those, the site's other accounts. The
 * default profile comes first, so a colleague cannot draw a passkey into a shared one by making an account there.
 */
async function places(device: Device, all: Survey, origin: string, rpId: string, { user }: Creation): Promise<Place[]> {
  const sealed: Profile[] = device.config.profiles
    .filter(({ kind }) => kind === 'sealed')
    .map((pin) => device.pinned(pin));
  if (sealed.length === 0) await passkeyKeys(await device.profile());
  const writable = sealed.filter(({ isReader }) => !isReader);
  if (writable.length === 0) sealed[0]?.requireWriter();
  const names = namesFor({ rpId, userName: fitName(user.name) });
  const holders = new Set(all.passkeys.flatMap((held) => (held.rpId === rpId ? held.account : [])));
  const ofSite = all.found.filter(
    ({ profile, account }) =>
      writable.includes(profile) &&
      (account.service === names.service ||
        holders.has(account) ||
        ['exact', 'subdomain'].includes(matchSites(account.sites, origin))),
  );
  const isUsers = ({ account }: Found): boolean => account.username.toLowerCase() === names.username.toLowerCase();
  const isTaken = (profile: Profile): boolean =>
    ofSite.some((each) => each.profile === profile && each.account.service === names.service && isUsers(each));
  const place = (profile: Profile, { account }: Partial<Found> = {}): Place => ({
    profile: profile.pin.id,
    profileName: profile.pin.name,
    ...sharing(profile, device.config),
    ...(account && { account: refOf({ profile, account }) }),
    service: (account ?? names).service,
    username: (account ?? names).username,
    newPassphrase: defaultSaltKind(device.config.defaults) === 'passphrase' && !(account && saltModel(account)),
  });
  return [
    ...writable.flatMap((profile) => [
      ...ofSite.filter((each) => each.profile === profile && isUsers(each)).map((each) => place(profile, each)),
      ...(isTaken(profile) ? [] : [place(profile)]),
    ]),
    ...ofSite.filter((each) => !isUsers(each)).map((each) => place(each.profile, each)),
  ].slice(0, MAX_LISTED);
}

function listed(held: Held): Listed {
  const { id, rpId, userName, userDisplayName, created, disowned } = held;
  return {
    ...{ account: refOf(held), id, profileName: held.profile.pin.name, rpId, userName, userDisplayName, created },
    username: held.account.username,
    ...(disowned && { disowned }),
    ...(isAlone(held) && { alone: true }),
  };
}
