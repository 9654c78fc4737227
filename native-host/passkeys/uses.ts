// Making a passkey, signing with one, and removing one. The private key goes no further than this.

import { createPrivateKey } from 'node:crypto';
import { savePlan } from '../../client/accounts/plans.ts';
import { profileFlag } from '../../client/config.ts';
import type { Device } from '../../client/device/device.ts';
import { type Held, heldPasskeys } from '../../client/passkeys/list.ts';
import { namesFor, planAddPasskey, planRemovePasskey } from '../../client/passkeys/plans.ts';
import { saveUserHandle } from '../../client/passkeys/save-signals.ts';
import { openPasskey, passkeyKeys } from '../../client/passkeys/store.ts';
import {
  earlierTry,
  noteDelivered,
  noteUndelivered,
  undeliveredAmong,
  undeliveredIds,
} from '../../client/passkeys/undelivered.ts';
import { verifyUser } from '../../client/passkeys/verify-user.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { asOutcome, PgenError } from '../../core/errors.ts';
import { assert, attest, type Ceremony } from '../../core/passkeys/authenticator.ts';
import { passkeyId } from '../../core/passkeys/fields.ts';
import { algorithmOf, ES256, fitName, newPasskey, type Passkey } from '../../core/passkeys/passkey.ts';
import { algorithmFor, checkedParty, concerns, wantsVerification } from '../../core/passkeys/requests.ts';
import type { Target } from '../../core/protocols/native.ts';
import type { PasskeyParams, PasskeyRequest, PasskeyResult } from '../../core/protocols/passkeys.ts';
import { candidates } from '../../core/trusted/account.ts';
import { allowSignature } from '../../core/trusted/relying-party.ts';
import { lookUp, rememberSaltFile, saltsFor, summarize } from '../requests/accounts.ts';
import { refOf, survey } from './lists.ts';

export async function create(
  device: Device,
  { target, request, place, salt }: PasskeyParams<'passkeyCreate'>,
): Promise<PasskeyResult<'passkeyCreate'>> {
  const rpId = checkedParty(target, request);
  if (
    request.excludeCredentials.length > 0 &&
    (await survey(device)).passkeys.some((held) => concerns(request, rpId, held))
  ) {
    throw new PgenError('exists', `PGen has a passkey for this account of ${rpId} already. Sign in with that one.`);
  }
  const chosen = place.account && (await lookUp(device, place.account));
  const profile = chosen?.profile ?? (await device.profile(place.profile));
  const keys = await passkeyKeys(profile);
  const { id: userHandle, name, displayName: userDisplayName } = request.user;
  const names = { rpId, userHandle, userName: fitName(name), userDisplayName };
  const { service, username } = namesFor(names);
  // An earlier try, or another tab, may have made the new account while the user was being asked.
  const account = chosen?.account ?? candidates(await profile.find(service), username)[0];
  const salts = saltsFor(device, profile, salt, account);
  const algorithm = algorithmFor(request) ?? ES256;
  const tried = await earlierTry({ profile, salts }, names, account);
  const earlier = tried && algorithmOf(createPrivateKey(tried.passkey.privateKey)) === algorithm ? tried : undefined;
  const passkey = earlier?.passkey ?? newPasskey(names, algorithm);
  const id = passkeyId(keys.field(passkey));
  const plan = earlier?.savedIn ?? (await planAddPasskey({ profile, salts }, passkey, account, target.origin));
  const response = attest(passkey, await ceremony(profile, target, request));
  noteUndelivered(passkey, id);
  const saved = 'effects' in plan ? await savePlan(profile, plan) : plan;
  rememberSaltFile(saved, salt);
  // Tidying up must not cost the user the passkey if the server refuses it or is away.
  if (!profile.isOffline) await removeFailedTries(device, passkey, id).catch(asOutcome);
  noteDelivered(passkey);
  return { response, passkey: { account: refOf({ profile, account: saved }), id } };
}

/** A failed try may have saved a passkey in another account or profile. No site has seen it, so it is only a twin. */
async function removeFailedTries(device: Device, made: Passkey, id: string): Promise<void> {
  if (undeliveredIds(made).every((each) => each === id)) return;
  for (const held of undeliveredAmong((await survey(device)).passkeys, made)) {
    if (held.id !== id) await savePlan(held.profile, planRemovePasskey(held));
  }
}

export async function get(
  device: Device,
  { target, request, passkey: ref, salt }: PasskeyParams<'passkeyGet'>,
): Promise<PasskeyResult<'passkeyGet'>> {
  const rpId = checkedParty(target, request);
  const held = await lookUpPasskey(device, ref);
  const { profile, account } = held;
  const passkey = await openPasskey(profile, held, saltsFor(device, profile, salt, account));
  if (!concerns(request, rpId, passkey)) {
    throw new PgenError('forbidden', `That passkey is not one that ${rpId} asked for. Choose another.`);
  }
  allowSignature(target, request.rpId, passkey);
  rememberSaltFile(account, salt);
  const response = assert(passkey, await ceremony(profile, target, request));
  // This must not cost the user the sign-in if the server refuses it or is away.
  await saveUserHandle(held, passkey).catch(asOutcome);
  return { response };
}

export async function remove(
  device: Device,
  { passkey }: PasskeyParams<'passkeyRemove'>,
): Promise<PasskeyResult<'passkeyRemove'>> {
  const held = await lookUpPasskey(device, passkey);
  const account = await savePlan(held.profile, planRemovePasskey(held));
  return { account: await summarize({ profile: held.profile, account }, undefined) };
}

async function lookUpPasskey(device: Device, ref: PasskeyParams<'passkeyGet'>['passkey']): Promise<Held> {
  const { profile, account } = await lookUp(device, ref.account);
  const held = (await heldPasskeys(profile, [account])).find(({ id }) => id === ref.id);
  if (held) return held;
  const list = `pgen passkeys list --removed${profileFlag(profile.pin.id)}`;
  throw new PgenError('not-found', `That passkey has been removed meanwhile. "${list}" shows it.`);
}

async function ceremony({ link }: Profile, { origin }: Target, request: PasskeyRequest): Promise<Ceremony> {
  const verified = wantsVerification(request);
  if (verified) await verifyUser(link.credential);
  return { origin, challenge: request.challenge, verified, prf: request.prf };
}
