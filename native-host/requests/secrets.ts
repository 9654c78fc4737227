// The requests that let a secret out of the host.

import { savePlan } from '../../client/accounts/plans.ts';
import { hasSiteUnder } from '../../client/accounts/site-lists.ts';
import type { Device } from '../../client/device/device.ts';
import { readSecret } from '../../client/secrets/read.ts';
import { otpCode, parseOtp } from '../../core/accounts/one-time-code.ts';
import { PgenError } from '../../core/errors.ts';
import type { NativeParams, NativeResult, Target } from '../../core/protocols/native.ts';
import { type Account, isOwnField, OTP, PASSWORD, pickVersion } from '../../core/trusted/account.ts';
import { allowFill, concernsOf } from '../../core/trusted/site-match.ts';
import { type Found, lookUp, rememberSaltFile, saltsFor, sharedDomains } from './accounts.ts';
import { noteOpened } from './weakness.ts';

export async function check(device: Device, params: NativeParams<'check'>): Promise<NativeResult<'check'>> {
  const { account } = await lookUp(device, params.account);
  return { concerns: params.targets.map((target) => concernsOf(account, target, sharesLogins(account, target))) };
}

function sharesLogins(account: Account, target: Target): () => boolean {
  return () => hasSiteUnder(account.sites, sharedDomains(target.topOrigin));
}

export async function fill(device: Device, params: NativeParams<'fill'>): Promise<NativeResult<'fill'>> {
  const found = await lookUpSecret(device, params);
  const { profile, account } = found;
  const { origin } = params.target;
  const concerns = allowFill(account, params.target, params.confirmed ?? [], sharesLogins(account, params.target));
  const { secret } = await read(device, found, params);
  // A frame is remembered only within the account's own pages: elsewhere it would have to be confirmed anyway.
  const isOwnPage = !concerns.includes('unrelated') && !concerns.includes('related');
  if (concerns.includes('foreign-frame') && isOwnPage && !profile.isOffline && !profile.isReader) {
    await savePlan(profile, { account: { ...account, frames: [...account.frames, origin] }, effects: [] });
  }
  return { username: account.username, secret };
}

export async function reveal(device: Device, params: NativeParams<'reveal'>): Promise<NativeResult<'reveal'>> {
  return read(device, await lookUpSecret(device, params), params);
}

export async function copy(device: Device, params: NativeParams<'copy'>): Promise<NativeResult<'copy'>> {
  const text = params.username
    ? (await lookUp(device, params.account)).account.username
    : (await reveal(device, params)).secret;
  const { copyForAWhile } = await import('../../client/clipboard/copy.ts');
  return { seconds: await copyForAWhile(text, device.config) };
}

function lookUpSecret(device: Device, { account, field = PASSWORD, previous }: NativeParams<'reveal'>): Promise<Found> {
  if (isOwnField(field)) throw new PgenError('invalid-input', 'That field is for PGen’s own use. Choose another.');
  return lookUp(device, account, previous ? {} : { field });
}

async function read(
  device: Device,
  { profile, account }: Found,
  params: NativeParams<'reveal'>,
): Promise<NativeResult<'reveal'>> {
  const { field = PASSWORD, previous, salt } = params;
  const version = pickVersion(account, field, { previous });
  const { text } = await readSecret(profile, { account, field, version }, saltsFor(device, profile, salt, account));
  rememberSaltFile(account, salt);
  if (field === PASSWORD && !previous) noteOpened(account, version, text);
  if (field !== OTP) return { secret: text };
  const seed = parseOtp(text);
  const { code, expires } = otpCode(seed, Date.now());
  return { secret: code, expires, period: seed.period };
}
