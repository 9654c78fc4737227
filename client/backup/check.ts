// What `pgen doctor` says of the backups. Each is decrypted and compared with the server, whatever its first line claims.
import { describeMissing, missingFrom } from '../../core/accounts/missing.ts';
import { describeRollback, revertedAmong } from '../../core/accounts/reverted.ts';
import { toPgenError } from '../../core/errors.ts';
import { shellWord } from '../../core/text.ts';
import type { Account } from '../../core/trusted/account.ts';
import { readIfPresent } from '../../io/files.ts';
import { profileFlag } from '../config.ts';
import { stillWanted } from '../profiles/given-up.ts';
import { isSameState, type Profile } from '../profiles/pinned-profile.ts';
import { type BackupLock, backupHeader } from './file-format.ts';
import { keptFiles, locksOf, tryOpen } from './kept-files.ts';
import { describeLosses } from './losses.ts';
import { readBackupState, type Target } from './state.ts';
import { sha256 } from './write.ts';

interface Verdict {
  isSound: boolean;
  detail: string;
}

/** `accounts` are all that the server has. */
export async function checkBackups(profile: Profile, accounts: Account[]): Promise<Verdict> {
  const { id } = profile.pin;
  const { targets } = readBackupState(id);
  if (targets.length === 0) {
    if (profile.seen?.role !== 'owner') return { isSound: true, detail: "backups are the owners' job" };
    return fault(
      'This device has made no backup, so losing the server loses every password. Run "pgen backup FILE --auto".',
    );
  }
  const locks = await locksOf(profile);
  // A backup by hand that a later one has followed is allowed to be old.
  const current = targets.filter(({ auto }, index) => auto || index === 0);
  const verdicts = [
    ...(await describeLosses(profile)).map(fault),
    ...current.map((target) => {
      try {
        return checkFile(profile, accounts, target, locks);
      } catch (error) {
        return fault(toPgenError(error).message);
      }
    }),
  ];
  const kept = keptFiles(id);
  const keptNote = `Older backups were kept, since they hold what later ones lack. Delete them when you no longer need that: ${kept.join(', ')}`;
  return {
    isSound: verdicts.every(({ isSound }) => isSound),
    detail: [...verdicts.map(({ detail }) => detail), ...(kept.length > 0 ? [keptNote] : [])].join('\n'),
  };
}

function checkFile({ pin, seen }: Profile, accounts: Account[], target: Target, locks: BackupLock[]): Verdict {
  const { file, auto } = target;
  const mend = `Run "pgen backup ${shellWord(file)} --auto${profileFlag(pin.id)}".`;
  const bytes = readIfPresent(file);
  if (!bytes) return fault(`The backup ${file} is missing. ${mend}`);
  const held = tryOpen(bytes, pin.id, locks);
  // A plain profile's backup by hand has a passphrase that this device does not keep.
  const isLocked = pin.kind === 'plain' && !target.lock;
  const header = held?.header ?? (isLocked && target.sha256 === sha256(bytes) ? backupHeader(bytes, file) : undefined);
  if (!header) {
    const fact = isLocked ? 'is not as this device wrote it, and may be damaged' : 'is damaged: it cannot be decrypted';
    return fault(`The backup ${file} ${fact}. A new one will keep it beside. ${mend}`);
  }
  const restore = `"pgen restore ${shellWord(file)} --missing"`;
  const lost = stillWanted(pin.id, missingFrom(accounts, held?.accounts ?? []));
  if (lost.length > 0) {
    return fault(
      `The server lacks ${describeMissing(lost)} that the backup ${file} has. It was rolled back, or another device made a purge. Keep that file: ${restore} puts back what is lost.`,
    );
  }
  if (!held && seen && header.revision >= seen.revision && !isSameState(header, seen) && header.digest)
    return fault(`The server was rolled back to before the backup ${file}. Keep that file, and run ${restore}.`);
  const reverted = revertedAmong(accounts, held?.accounts ?? []);
  if (reverted.length > 0 || header.revision > (seen?.revision ?? Infinity))
    return fault(
      `${describeRollback(reverted)} The backup ${file} is from before that: keep it until all is in order.`,
    );
  const lacksSome = held && missingFrom(held.accounts, accounts).length > 0;
  if (header.revision !== seen?.revision || (header.digest ?? seen.digest) !== seen.digest || lacksSome)
    return fault(`The backup of ${header.made} is stale: the profile has changed since. ${mend}`);
  return { isSound: true, detail: `${file} is up to date${auto ? ', and refreshed automatically' : ''}` };
}

function fault(detail: string): Verdict {
  return { isSound: false, detail };
}
