// The two ways to end a loss: putting it back on the server, and accepting it.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeLosses, hashesOf, type Loss, lossOf, withoutGivenUp } from '../../core/copy/losses.ts';
import { putBack } from '../../core/copy/put-back.ts';
import type { Account } from '../../core/trusted/account.ts';
import { accountsBeyond } from '../copy/copy.ts';
import type { GuardedProfile } from '../copy/guarded-profile.ts';
import { knownFiles, locksOf, tryOpen } from './kept-files.ts';
import { changeBackupState, readBackupState } from './state.ts';

/**
 * Every account that the server has, and what it lacks, the newest first. That is of all that this device has: its copy,
 * its record, and each backup that it can open. With `named`, it is of those accounts, even what was given up.
 */
export async function findLosses(
  profile: GuardedProfile,
  named?: Account[],
): Promise<{ present: Account[]; losses: Loss[] }> {
  const { snapshot } = await profile.compare();
  const present = snapshot.accounts();
  const byId = new Map(present.map((account) => [account.id, account]));
  const lossesOf = (accounts: Account[], isRecent: boolean): Loss[] => {
    const losses = accounts.flatMap((account) => lossOf(account, byId.get(account.id)));
    // An old backup cannot tell which of two states of an account is the later one.
    return isRecent ? losses : losses.flatMap(({ account, lacks }) => (lacks.length > 0 ? { account, lacks } : []));
  };
  if (named) return { present, losses: lossesOf(named, false) };
  const [{ losses, givenUp }, locks] = [await profile.copy.guard.read(), await locksOf(profile)];
  const automatic = readBackupState(profile.pin.id).targets.flatMap(({ file, auto }) => (auto ? file : []));
  const inBackups = knownFiles(profile.pin.id).flatMap((file) =>
    lossesOf(accountsBeyond(tryOpen(file, locks)?.rows ?? [], snapshot.rows), automatic.includes(file)),
  );
  return { present, losses: [...losses, ...withoutGivenUp(inBackups, givenUp)] };
}

/** Lists what it will do, and does it once `confirm` has returned. Gives the accounts that changed. */
export async function putBackLosses(
  profile: GuardedProfile,
  { present, losses }: { present: Account[]; losses: Loss[] },
  confirm: (effects: string[]) => Promise<void>,
): Promise<Account[]> {
  if (losses.length === 0) return [];
  const { accounts, effects } = putBack(present, losses);
  await confirm([
    `The server lacks ${describeLosses(losses)}. This will be put back, and nothing else changes:`,
    ...effects,
  ]);
  return profile.save(accounts);
}

/** Erases the lost versions from the record and the copy, and ends every warning. No backup is touched. */
export async function acceptLosses({ copy }: GuardedProfile, losses: Loss[]): Promise<void> {
  await copy.guard.giveUp(hashesOf(losses));
  await copy.guard.change(() => ({ returnedKeys: [] }));
  if (copy.guard.file.unsaved) throw copy.guard.file.unsaved;
  if (copy.isKept) await copy.update();
}

/** Records the losses that PGen 0.1 noted in its list of backups. A backup that cannot be reached is left for later. */
export async function takeOverLosses(profile: GuardedProfile): Promise<void> {
  const [{ id }, { guard }] = [profile.pin, profile.copy];
  for (const { file, keys } of readBackupState(id).losses.filter((loss) => existsSync(dirname(loss.file)))) {
    await profile.compare(tryOpen(file, await locksOf(profile))?.rows);
    await guard.addReturnedKeys(keys);
    if (!guard.file.unsaved)
      changeBackupState(id, ({ losses }) => ({ losses: losses.filter((loss) => loss.file !== file) }));
  }
}
