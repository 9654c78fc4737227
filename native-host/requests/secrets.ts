// The requests that let a secret out of the host.

import { savePlan } from '../../client/accounts/plans.ts';
import type { Device } from '../../client/profiles/device.ts';
import { readSecret } from '../../client/secrets/read.ts';
import { otpCode, parseOtp } from '../../core/accounts/one-time-code.ts';
import { PgenError } from '../../core/errors.ts';
import type { NativeParams, NativeResult } from '../../core/protocols/native.ts';
import { accountName, OTP, PASSWORD, pickVersion } from '../../core/trusted/account.ts';
import { concernsOf } from '../../core/trusted/site-match.ts';
import { type Found, lookUp, rememberSaltFile, saltsFor } from './accounts.ts';

export async function check(device: Device, params: NativeParams<'check'>): Promise<NativeResult<'check'>> {
  const { account } = await lookUp(device, params.account);
  return { concerns: params.targets.map((target) => concernsOf(account, target)) };
}

export async function fill(device: Device, params: NativeParams<'fill'>): Promise<NativeResult<'fill'>> {
  const found = await lookUpSecret(device, params);
  const { profile, account } = found;
  const { origin } = params.target;
  const concerns = concernsOf(account, params.target);
  const unconfirmed = concerns.filter((concern) => !params.confirmed?.includes(concern));
  if (unconfirmed.length > 0) {
    throw new PgenError(
      'unconfirmed',
      `Filling ${accountName(account)} on ${origin} takes a confirmation (${unconfirmed.join(', ')}). Use the popup.`,
    );
  }
  const { secret } = await read(device, found, params);
  // A frame is remembered only within the account's own pages: elsewhere it would have to be confirmed anyway.
  if (concerns.includes('foreign-frame') && !concerns.includes('unrelated') && !concerns.includes('related')) {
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
  if (field !== OTP) return { secret: text };
  const seed = parseOtp(text);
  const { code, expires } = otpCode(seed, Date.now());
  return { secret: code, expires, period: seed.period };
}
