// Finding secrets for a program, which cannot be asked what it meant.

import { otpCode, parseOtp } from '../../core/accounts/one-time-code.ts';
import { type Reference, readReference } from '../../core/accounts/references.ts';
import { hasCode, PgenError } from '../../core/errors.ts';
import {
  type Account,
  accountName,
  ambiguity,
  candidates,
  OTP,
  PASSWORD,
  pickVersion,
} from '../../core/trusted/account.ts';
import { serviceKey } from '../../core/trusted/service-key.ts';
import { profileWord } from '../config.ts';
import type { Device } from '../device/device.ts';
import { listProfiles, otherProfiles } from '../every-profile/lists.ts';
import { openFile, pickFileVersion, requireFile } from '../files/read.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { readSecret, readSecrets, type SecretRef } from '../secrets/read.ts';
import type { Salts } from '../secrets/salts.ts';

/** Names a value. Without a username, it is that of the service's only account. */
export interface Wanted extends Reference {
  field: string;
}

/** Where values come from. `profile` serves those that name none. */
export interface Sources {
  device: Device;
  profile: ProfileWithOutbox;
  saltsFor(profile: ProfileWithOutbox): Salts;
}

/** `service` may be a reference. */
export function wantedSecret(service: string, username?: string, field?: string): Wanted {
  const named = readReference({ service, username, field });
  return {
    ...named,
    service: serviceKey(named.service),
    field: named.field ?? (named.get === 'code' ? OTP : PASSWORD),
  };
}

/** The one of a service's accounts that is meant, if it exists. */
export function wantedAccount(siblings: Account[], { username }: Wanted): Account | undefined {
  const accounts = candidates(siblings, username);
  if (accounts.length > 1) throw ambiguity(accounts, 'a username');
  return accounts[0];
}

export async function wantedProfile({ device, profile }: Sources, wanted: Wanted): Promise<ProfileWithOutbox> {
  return wanted.profile === undefined ? profile : device.profile(wanted.profile);
}

/** The bytes of each of one profile's values, or what is wrong with that one. Nothing is created. */
export async function readWanted(
  { device, saltsFor }: Sources,
  profile: ProfileWithOutbox,
  all: Wanted[],
): Promise<Map<Wanted, Buffer | PgenError>> {
  const accounts = await accountsFor(profile, all);
  const values = new Map<Wanted, Buffer | PgenError>();
  const secrets: (SecretRef & { wanted: Wanted })[] = [];
  const missing: Wanted[] = [];
  for (const wanted of all) {
    try {
      // Each kind of value that a reference can name has its branch here.
      const account = wantedAccount(
        accounts.filter(({ service }) => service === wanted.service),
        wanted,
      );
      if (!account) missing.push(wanted);
      else if (wanted.get === 'username') values.set(wanted, Buffer.from(account.username));
      else if (wanted.file !== undefined) {
        const file = requireFile(await profile.keyring(), account, wanted.file);
        secrets.push({ wanted, account, field: file.field, version: pickFileVersion(account, file) });
      } else secrets.push({ wanted, account, field: wanted.field, version: pickVersion(account, wanted.field) });
    } catch (error) {
      values.set(wanted, ownFault(error));
    }
  }
  const [only] = all.length === 1 ? secrets : [];
  const read = only
    ? [{ ...only, text: (await readSecret(profile, only, saltsFor(profile))).text }]
    : await readSecrets(profile, secrets, saltsFor(profile));
  for (const { wanted, text, ...ref } of read) {
    if (typeof text !== 'string') values.set(wanted, text);
    else values.set(wanted, wanted.file === undefined ? bytesOf(wanted, text) : await openFile(profile, ref, text));
  }
  for (const [wanted, error] of await notFound(device, profile, missing)) values.set(wanted, error);
  return values;
}

/** One value takes one round trip, since its share comes with its account. Any number take two. */
function accountsFor(profile: ProfileWithOutbox, all: Wanted[]): Promise<Account[]> {
  const [only] = all;
  if (!only || all.length > 1) return profile.list({ services: [...new Set(all.map(({ service }) => service))] });
  const { service, field, username, get, file } = only;
  return profile.find(
    service,
    get === 'username' || file !== undefined ? undefined : { field, ...(username !== undefined && { username }) },
  );
}

function bytesOf({ get }: Wanted, text: string): Buffer | PgenError {
  try {
    return Buffer.from(get === 'code' ? otpCode(parseOtp(text), Date.now()).code : text);
  } catch (error) {
    return ownFault(error);
  }
}

/** Each error names any other profile of the device that has the account. */
async function notFound(device: Device, profile: ProfileWithOutbox, missing: Wanted[]): Promise<[Wanted, PgenError][]> {
  const { found } = await listProfiles(missing.length > 0 ? otherProfiles(device, profile) : []);
  return missing.map((wanted) => {
    const { service, username } = wanted;
    const holders = found.filter(({ account }) => account.service === service && candidates([account], username)[0]);
    const hints = [...new Set(holders.map((holder) => holder.profile.pin))].map(
      ({ id, name }) =>
        `The profile "${name}" has one: to use that, give profile=${encodeURIComponent(profileWord(id))} in a reference.`,
    );
    const next = hints.length > 0 ? hints.join(' ') : '"pgen list" shows them all.';
    const name = accountName({ service, username: username ?? '' });
    return [wanted, new PgenError('not-found', `There is no account ${name}. ${next}`)];
  });
}

function ownFault(error: unknown): PgenError {
  if (hasCode(error, 'invalid-input', 'not-found', 'ambiguous')) return error;
  throw error;
}
