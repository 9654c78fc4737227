// Adding, removing and bringing back a passkey. Like any change, each is a plan first.

import { changeAccount, createAccount } from '../../core/accounts/changes.ts';
import { describeLeftBehind } from '../../core/accounts/describe.ts';
import { saltModel } from '../../core/accounts/salted.ts';
import { freeService } from '../../core/copy/put-back.ts';
import type { Passkey } from '../../core/passkeys/passkey.ts';
import { type Account, accountName, candidates, removedOnes } from '../../core/trusted/account.ts';
import { firstSites, serviceKey } from '../../core/trusted/service-key.ts';
import { matchSites } from '../../core/trusted/site-match.ts';
import type { Names, Plan } from '../accounts/plans.ts';
import { profileFlag } from '../config.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { doubtSalt } from '../secrets/doubt-salt.ts';
import { readSecret } from '../secrets/read.ts';
import type { Salts } from '../secrets/salts.ts';
import { type Held, isAlone } from './list.ts';
import { withPasskeys } from './store.ts';

/** The names of an account that is made for a passkey. On localhost, each port is a site, so it gets that of `origin`. */
export function namesFor({ rpId, userName }: Pick<Passkey, 'rpId' | 'userName'>, origin?: string): Names {
  const isApart = origin !== undefined && matchSites(firstSites(rpId, []), origin) === 'related';
  return { service: serviceKey(rpId), username: userName, sites: firstSites(rpId, isApart ? [origin] : []) };
}

/** Adds it to `account`, whose sites stay as they are, or else to a new one. */
export async function planAddPasskey(
  work: { profile: Profile; salts: Salts },
  passkey: Passkey,
  account: Account | undefined,
  origin: string,
): Promise<Plan> {
  // The account's salt is tried first, so that a slip of the finger cannot become the passkey's.
  const proof = account && saltModel(account);
  if (proof && proof.version.salt !== 'none') await readSecret(work.profile, { account, ...proof }, work.salts);
  const names = namesFor(passkey, origin);
  const [former] = account ? [] : removedOnes(await work.profile.find(names.service), names.username);
  const changed = account ? changeAccount(account, 'add passkey', {}) : createAccount(names, [], former);
  const [added = changed] = await withPasskeys(work, [{ account: changed, passkeys: [passkey] }]);
  const warnings = [
    ...(former ? describeLeftBehind(former, '', true, profileFlag(work.profile.pin.id)) : []),
    ...(proof ? [] : await doubtSalt(work, work.salts.usual)),
  ];
  return { account: added, effects: [`${passkeyName(passkey)} will be added to ${accountName(added)}.`], warnings };
}

/** An account that has nothing else goes with its passkey. */
export function planRemovePasskey(held: Held): Plan {
  const { account, version } = held;
  const removed = isAlone(held);
  return {
    account: changeAccount(account, 'remove passkey', { details: { removed }, retire: [version.timestamp] }),
    effects: [
      `${passkeyName(held)} will be removed. An undo brings it back.`,
      ...(removed ? [`The account ${accountName(account)} has nothing else, and goes with it.`] : []),
      'The site is not told. Make sure that you have another way to sign in.',
    ],
  };
}

/** Brings back a removed passkey, whatever has happened to its account since. `all` are the profile's accounts. */
export function planRestorePasskey(held: Held, all: Account[]): Plan {
  const { account, version } = held;
  const taken = new Set(candidates(all, undefined).map(accountName));
  const service = account.removed ? freeService(account, taken) : account.service;
  const change = { details: { service, removed: false }, revive: version.abandoned ? [version.timestamp] : [] };
  const withAccount = account.removed ? `, with its account ${accountName(account)}` : '';
  const restored = changeAccount(account, 'restore passkey', change);
  return {
    account: restored,
    effects: [
      `${passkeyName(held)} will be brought back${withAccount}.`,
      ...(service === account.service ? [] : [`That name is in use, so it will become ${accountName(restored)}.`]),
    ],
  };
}

export function passkeyName({ rpId, userName, created }: Pick<Passkey, 'rpId' | 'userName' | 'created'>): string {
  return `The passkey for ${accountName({ service: rpId, username: userName })} of ${created.slice(0, 10)}`;
}
