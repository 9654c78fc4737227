// What a restore does to a profile that the server already has.

import { changeAccount, restoreAccount, restoreOverForged } from '../../core/accounts/changes.ts';
import { keepExposed } from '../../core/accounts/exposed.ts';
import { freeService } from '../../core/copy/put-back.ts';
import { hasCode } from '../../core/errors.ts';
import { passkeyFields } from '../../core/passkeys/fields.ts';
import { listAll } from '../../core/protocols/list-pages.ts';
import type { ProfileInfo } from '../../core/protocols/server.ts';
import { counted } from '../../core/text.ts';
import { type Account, accountName, currentVersion } from '../../core/trusted/account.ts';
import { serverName } from '../config.ts';
import { checkPin, type Profile } from '../profiles/pinned-profile.ts';
import type { BackupContents } from './file-format.ts';
import type { BackupHeader } from './header.ts';

/**
 * Takes each account back to the backup's state, and drops nothing that was made since. Where the server has lost its
 * key, that is what needs mending, so sound accounts stay as they are.
 */
export async function planOverwrite(
  profile: Profile,
  info: ProfileInfo,
  backup: BackupContents & { header: BackupHeader },
): Promise<{ accounts: Account[]; purge: Account[]; effects: string[] }> {
  checkPin(profile.pin, info);
  const keyIsLost = await lacksServerKey(profile);
  const held = (await listAll(profile.link.call, { profile: info.id })).accounts;
  const keyring = await profile.keyring();
  const signed = await profile.signed(held);
  const forged = new Set(held.filter(({ mac }, index) => mac !== signed[index]?.mac));
  const byId = new Map(held.map((account) => [account.id, account]));
  const restored = backup.accounts.flatMap((saved) => {
    const present = byId.get(saved.id);
    if (present && forged.has(present)) return restoreOverForged(saved, present);
    if (keyIsLost) return [];
    const account = present ? restoreAccount(saved, present) : { ...saved, revision: 0 };
    if (account === present) return [];
    // What a removed key may know is as true of the old secrets as it was before.
    return present ? keepExposed(keyring, account, present) : account;
  });
  const lostPasskeys = restored.flatMap((account) => describeRemovedPasskeys(byId.get(account.id), account));
  for (const { id } of restored) byId.delete(id);
  const kept = [...byId.values()].filter((account) => !forged.has(account));
  const purge = [...byId.values()].filter((account) => forged.has(account));
  const moved = makeRoom(kept, restored);
  return {
    accounts: [...restored, ...moved.map(({ to }) => to)],
    purge,
    effects: [
      `The profile "${info.name}" exists on ${serverName(profile.link.server)}.`,
      ...(keyIsLost ? ['Its lost server key will be put back. Sound accounts stay as they are.'] : []),
      ...(keyIsLost && restored.length === 0
        ? []
        : [
            `${counted(restored.length, 'account')} will go back to the state of ${backup.header.made}. Later passwords stay reachable with --at.`,
          ]),
      ...restored.slice(0, 20).map((account) => `  ${accountName(account)}`),
      ...lostPasskeys,
      ...moved.map(({ from, to }) => `A later account named ${accountName(from)} will become ${accountName(to)}.`),
      ...purge.map(
        (account) => `${accountName(account)} has been altered and is not in the backup. It will be erased.`,
      ),
    ],
  };
}

/** A site goes on expecting a passkey that was made after the backup. */
function describeRemovedPasskeys(present: Account | undefined, restored: Account): string[] {
  if (!present || present.removed) return [];
  const { length } = passkeyFields(present).filter(({ field }) => restored.removed || !currentVersion(restored, field));
  if (length === 0) return [];
  return [
    `${counted(length, 'passkey')} of ${accountName(present)} will be removed. "pgen passkeys restore" brings one back.`,
  ];
}

async function lacksServerKey({ link, pin }: Profile): Promise<boolean> {
  try {
    await link.call('shares', { profile: pin.id, labels: [] });
    return false;
  } catch (error) {
    if (hasCode(error, 'damaged')) return true;
    throw error;
  }
}

/** Renames each of `kept` whose names a restored account needs, to SERVICE/2 or the next that is free. */
function makeRoom(kept: Account[], restored: Account[]): { from: Account; to: Account }[] {
  const needed = new Set(restored.filter(({ removed }) => !removed).map(accountName));
  const taken = new Set([...kept, ...restored].map(accountName));
  return kept
    .filter((account) => !account.removed && needed.has(accountName(account)))
    .map((from) => ({ from, to: changeAccount(from, 'edit', { details: { service: freeService(from, taken) } }) }));
}
