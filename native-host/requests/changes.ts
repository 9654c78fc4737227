// The requests that make and change accounts.

import {
  type Plan,
  planCreate,
  planEdit,
  planRemove,
  planRotate,
  planUndo,
  savePlan,
  type Work,
} from '../../client/accounts/plans.ts';
import { suggestFlags } from '../../client/accounts/site-rules.ts';
import { readConfig } from '../../client/config.ts';
import type { Device } from '../../client/profiles/device.ts';
import { defaultSaltKind } from '../../client/secrets/salts.ts';
import { entropyBits } from '../../core/accounts/entropy.ts';
import { PgenError } from '../../core/errors.ts';
import type { NativeParams, NativeResult } from '../../core/protocols/native.ts';
import { checkedName } from '../../core/text.ts';
import { type Account, accountName, type Details, PASSWORD } from '../../core/trusted/account.ts';
import { describeRecipe } from '../../core/trusted/recipe.ts';
import { makeRecipe } from '../../core/trusted/recipe-from-flags.ts';
import { firstSites, impliedSite, serviceKey, siteKey } from '../../core/trusted/service-key.ts';
import { lookUp, rememberSaltFile, saltsFor, summarize } from './accounts.ts';

type Change = NativeParams<'change'>['change'];

export function suggest({ origin, page }: NativeParams<'suggest'>): NativeResult<'suggest'> {
  const defaults = readConfig()?.defaults;
  return { flags: suggestFlags(origin && impliedSite(origin), defaults, page), salt: defaultSaltKind(defaults) };
}

export function recipe({ flags }: NativeParams<'recipe'>): NativeResult<'recipe'> {
  const made = makeRecipe(flags);
  return {
    description: describeRecipe(made),
    bits: entropyBits(made),
    length: made.kind === 'chars' ? made.length : null,
  };
}

export async function create(device: Device, params: NativeParams<'create'>): Promise<NativeResult<'create'>> {
  const { origin, flags, salt } = params;
  const profile = await device.profile(params.profile);
  const names = {
    service: serviceKey(params.service),
    username: checkedName('username', params.username),
    sites: firstSites(params.service, origin === undefined ? [] : [origin]),
  };
  const work = { profile, salts: saltsFor(device, profile, salt), field: PASSWORD };
  const account = await savePlan(profile, await planCreate(work, names, { flags }, await profile.find(names.service)));
  rememberSaltFile(account, salt);
  return { account: summarize({ profile, account }, origin) };
}

export async function change(device: Device, params: NativeParams<'change'>): Promise<NativeResult<'change'>> {
  const { profile, account } = await lookUp(device, params.account, { removedToo: params.change.action === 'undo' });
  if (account.revision !== params.revision) {
    throw new PgenError(
      'conflict',
      `${accountName(account)} was changed from elsewhere meanwhile. Nothing was saved; open the popup again.`,
    );
  }
  const work = { profile, salts: saltsFor(device, profile, params.salt, account), field: PASSWORD };
  const plan = await planChange(device, work, account, params.change);
  // Worked out before the save, so that a bad origin cannot fail a request that has changed something.
  const summary = summarize({ profile, account: plan.account }, params.origin);
  const { revision } = params.dryRun ? account : await savePlan(profile, plan);
  return { effects: plan.effects, account: { ...summary, revision } };
}

async function planChange(device: Device, work: Work, account: Account, change: Change): Promise<Plan> {
  if (change.action === 'remove') return planRemove(account);
  if (change.action === 'undo') return planUndo(account);
  if (change.action === 'edit') return planEdit(work, account, detailsOf(account, change), change.flags);
  const flags = change.flags ?? suggestFlags(account.sites[0], device.config.defaults);
  return planRotate(work, account, { flags, reshape: change.flags !== undefined, retry: change.action === 'retry' });
}

function detailsOf(
  account: Account,
  { service, username, sites, frames }: Extract<Change, { action: 'edit' }>,
): Partial<Details> {
  return {
    ...(service !== undefined && { service: serviceKey(service) }),
    ...(username !== undefined && { username: checkedName('username', username) }),
    ...(sites && { sites: [...new Set(sites.map(siteKey))] }),
    // Frames can only be taken away here. Confirming one during a fill is the way to add it.
    ...(frames && { frames: account.frames.filter((frame) => frames.includes(frame)) }),
  };
}
