// The requests that make and change accounts.

import {
  type Plan,
  planCreate,
  planEdit,
  planRemove,
  planRotate,
  planSet,
  planUndo,
  savePlan,
  sitesAfterRename,
  type Work,
} from '../../client/accounts/plans.ts';
import { describeSharing } from '../../client/accounts/sharing.ts';
import { suggestFlags } from '../../client/accounts/site-rules.ts';
import { readConfig } from '../../client/config.ts';
import type { Device } from '../../client/device/device.ts';
import { readSecret } from '../../client/secrets/read.ts';
import { defaultSaltKind } from '../../client/secrets/salts.ts';
import { randomUsername } from '../../client/usernames/random.ts';
import { entropyBits } from '../../core/accounts/entropy.ts';
import { parseOtp } from '../../core/accounts/one-time-code.ts';
import { readNames } from '../../core/accounts/references.ts';
import type { TitleEdit } from '../../core/accounts/titles.ts';
import { PgenError } from '../../core/errors.ts';
import type { NativeParams, NativeResult } from '../../core/protocols/native.ts';
import { checkedKey, checkedName } from '../../core/text.ts';
import { type Account, accountName, currentVersion, type Details, OTP, PASSWORD } from '../../core/trusted/account.ts';
import { describeRecipe } from '../../core/trusted/recipe.ts';
import { makeRecipe } from '../../core/trusted/recipe-from-flags.ts';
import { firstSites, impliedSite, serviceKey, siteKey } from '../../core/trusted/service-key.ts';
import { lookUp, rememberSaltFile, saltsFor, summarize } from './accounts.ts';

type Change = Exclude<NativeParams<'change'>['change'], { action: 'move' }>;

export function suggest({ origin, page }: NativeParams<'suggest'>): NativeResult<'suggest'> {
  const { defaults, usernamePattern } = readConfig() ?? {};
  return {
    flags: suggestFlags(origin && impliedSite(origin), defaults, page),
    salt: defaultSaltKind(defaults),
    username: randomUsername(usernamePattern),
  };
}

export function recipe({ flags }: NativeParams<'recipe'>): NativeResult<'recipe'> {
  const made = makeRecipe(flags);
  return {
    description: describeRecipe(made),
    bits: entropyBits(made),
    length: made.kind === 'chars' ? made.length : null,
  };
}

export async function create(
  device: Device,
  params: NativeParams<'create' | 'store'>,
): Promise<NativeResult<'create'>> {
  const { origin, salt } = params;
  const content = 'flags' in params ? { flags: params.flags } : { text: checkedText(PASSWORD, params.password) };
  const profile = await device.profile(params.profile);
  const named = readNames({ service: params.service, username: params.username || undefined, field: PASSWORD });
  const names = {
    service: serviceKey(named.service),
    username: named.username ?? '',
    sites: firstSites(named.service, origin === undefined ? [] : [origin]),
  };
  const work = { profile, salts: saltsFor(device, profile, salt), field: PASSWORD };
  const plan = await planCreate(work, names, content, await profile.find(names.service));
  const summary = await summarize({ profile, account: plan.account }, origin);
  const account = await savePlan(profile, plan);
  rememberSaltFile(account, salt);
  return {
    account: { ...summary, revision: account.revision },
    ...(plan.effects.length > 0 && { notices: plan.effects }),
  };
}

export async function change(device: Device, params: NativeParams<'change'>): Promise<NativeResult<'change'>> {
  const { profile, account } = await lookUp(device, params.account, { removedToo: params.change.action === 'undo' });
  if (account.revision !== params.revision) {
    throw new PgenError(
      'conflict',
      `${accountName(account)} was changed from elsewhere meanwhile. Nothing was saved; open the popup again.`,
    );
  }
  if (params.change.action === 'move')
    return (await import('./move.ts')).move(device, { profile, account }, params.change.to, params);
  const work = { profile, salts: saltsFor(device, profile, params.salt, account), field: PASSWORD };
  const plan = await planChange(device, work, account, params.change);
  // Worked out before the save, so that a bad origin cannot fail a request that has changed something.
  const summary = await summarize({ profile, account: plan.account }, params.origin);
  const { revision } = params.dryRun ? account : await savePlan(profile, plan);
  return { effects: [...plan.effects, ...describeSharing(profile)], account: { ...summary, revision } };
}

async function planChange(device: Device, work: Work, account: Account, change: Change): Promise<Plan> {
  if (change.action === 'remove') return planRemove(account);
  if (change.action === 'remove-field') return planRemove(account, checkedKey('field', change.field));
  if (change.action === 'store')
    return planStore({ ...work, field: checkedKey('field', change.field) }, account, change);
  if (change.action === 'undo') return planUndo(account);
  if (change.action === 'edit') return planEdit(work, account, detailsOf(account, change), change.flags);
  const flags = change.flags ?? suggestFlags(account.sites[0], device.config.defaults);
  if (change.action === 'rotate' && !currentVersion(account, PASSWORD)) return planSet(work, account, { flags });
  return planRotate(work, account, { flags, reshape: change.flags !== undefined, retry: change.action === 'retry' });
}

/** The text that a field holds already is refused, which also keeps a computed password from being stored. */
async function planStore(work: Work, account: Account, change: Extract<Change, { action: 'store' }>): Promise<Plan> {
  const { profile, field, salts } = work;
  const text = checkedText(field, change.text);
  const version = currentVersion(account, field);
  const present = version && (await readSecret(profile, { account, field, version }, salts));
  if (present?.saved !== text) return planSet(work, account, { text }, change.refused ? version : undefined);
  throw new PgenError(
    'exists',
    `PGen has this very ${field} for ${accountName(account)} already. Nothing was changed.`,
  );
}

function checkedText(field: string, text: string): string {
  if (text === '') throw new PgenError('invalid-input', `The ${field} is empty, so nothing was saved. Type it first.`);
  if (field === OTP) parseOtp(text);
  return text;
}

function detailsOf(
  account: Account,
  { service, username, sites, frames, title, folder, tags, expires }: Extract<Change, { action: 'edit' }>,
): Partial<Details> & { titles?: TitleEdit } {
  return {
    ...((title ?? folder ?? tags ?? expires) !== undefined && { titles: { title, folder, tags, expires } }),
    ...(service !== undefined && { service: serviceKey(service), sites: sitesAfterRename(account, service) }),
    ...(username !== undefined && { username: checkedName('username', username) }),
    ...(sites && { sites: [...new Set(sites.map(siteKey))] }),
    // Frames can only be taken away here. Confirming one during a fill is the way to add it.
    ...(frames && { frames: account.frames.filter((frame) => frames.includes(frame)) }),
  };
}
