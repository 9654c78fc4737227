// The requests about where an account is used.
import { changePageOf } from '../../client/accounts/site-lists.ts';
import type { Device } from '../../client/device/device.ts';
import { titleReader } from '../../client/titles/titles.ts';
import { PgenError } from '../../core/errors.ts';
import type { NativeParams, NativeResult } from '../../core/protocols/native.ts';
import { type Account, accountName } from '../../core/trusted/account.ts';
import { impliedSite, parseUrl } from '../../core/trusted/service-key.ts';
import { matchSites } from '../../core/trusted/site-match.ts';
import { lookUp, summarize } from './accounts.ts';
import { isPrivateHttp, rememberedOrigins, setRemembered } from './plain-http.ts';

const LOOPBACK = /^((.+\.)?localhost|127(\.\d+){3}|\[::1\])(:|$)/;

export async function remember(device: Device, params: NativeParams<'remember'>): Promise<NativeResult<'remember'>> {
  const { origin, remembered } = params;
  const found = await lookUp(device, params.account);
  if (remembered && !(isPrivateHttp(origin) && fills(found.account.sites, origin))) {
    throw new PgenError(
      'invalid-input',
      'Plain HTTP can be remembered only for a private address that is a site of the account. Confirm each fill instead.',
    );
  }
  setRemembered(found.account.id, origin, remembered);
  return { account: await summarize(found, origin) };
}

/** Of an account's sites, the one that `origin` is on, or else the first. */
export async function links(device: Device, params: NativeParams<'links'>): Promise<NativeResult<'links'>> {
  const { origin } = params;
  const { profile, account } = await lookUp(device, params.account);
  const site = account.sites.find((each) => origin && fills([each], origin)) ?? account.sites[0];
  if (site === undefined) {
    throw new PgenError('not-found', `${accountName(account)} has no site to open. Add one under "Edit".`);
  }
  const address = addressOf(account, site, (await titleReader(profile))(account).urls);
  return { site: address, changePassword: changePageOf(site) ?? `${address}.well-known/change-password` };
}

function fills(sites: string[], origin: string): boolean {
  return ['exact', 'subdomain'].includes(matchSites(sites, origin));
}

/** A site keeps no scheme. It is HTTPS, but for a machine nearby that is not known to have it. */
function addressOf(account: Account, site: string, imported: string[]): string {
  const known = [...rememberedOrigins(account.id), ...imported].find(
    (url) => /^https?:\/\//i.test(url) && impliedSite(url) === site,
  );
  const nearby = (isPrivateHttp(`http://${site}`) || LOOPBACK.test(site)) && !site.endsWith('443');
  return `${parseUrl(known ?? '')?.origin ?? `${nearby || site.endsWith(':80') ? 'http' : 'https'}://${site}`}/`;
}
