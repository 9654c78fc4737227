// What `pgen doctor` says of the backups. Each is decrypted and compared with the server, whatever its first line claims.
import { toPgenError } from '../../core/errors.ts';
import { isSameState } from '../../core/protocols/server.ts';
import { shellWord } from '../../core/text.ts';
import { sha256 } from '../../core/trusted/files/content.ts';
import { readIfPresent } from '../../io/files.ts';
import { profileFlag } from '../config.ts';
import { accountsBeyond } from '../copy/copy.ts';
import type { ProfileWithCopy } from '../copy/profile-with-copy.ts';
import { nameFiles } from '../files/supply.ts';
import type { Verdict } from '../profiles/automatic-file.ts';
import { lackingIn } from './blobs.ts';
import { openRows, readBackupFile } from './file-format.ts';
import { headerIn } from './header.ts';
import { keptFiles, locksOf } from './kept-files.ts';
import { takeOverLosses } from './put-back.ts';
import { readBackupState, type Target } from './state.ts';

/** A loss that a backup shows is recorded by copy/guard.ts. No backup is changed. */
export async function checkBackups(profile: ProfileWithCopy): Promise<Verdict[]> {
  const { id } = profile.pin;
  const { targets } = readBackupState(id);
  if (targets.length === 0) {
    if (profile.seen?.role !== 'owner') return [{ isSound: true, detail: "backups are the owners' job" }];
    const mend = `Run "pgen backup FILE --auto${profileFlag(id)}".`;
    return [fault(`This device has made no backup, so losing the server loses every password. ${mend}`)];
  }
  await takeOverLosses(profile);
  const verdicts: Verdict[] = [];
  // A backup by hand that a later one has followed is allowed to be old.
  for (const target of targets.filter(({ auto }, index) => auto || index === 0))
    verdicts.push(await checkFile(profile, target).catch((error) => fault(toPgenError(error).message)));
  const kept = keptFiles(id).sort().join(', ');
  const detail = `Older backups were kept, since they hold what later ones lack. Delete them when you no longer need that: ${kept}`;
  return kept ? [...verdicts, { isSound: true, detail }] : verdicts;
}

async function checkFile(profile: ProfileWithCopy, target: Target): Promise<Verdict> {
  const { file, auto } = target;
  const mend = `Run "pgen backup ${shellWord(file)} --auto${profileFlag(profile.pin.id)}".`;
  const bytes = readBackupFile(file, readIfPresent);
  if (!bytes) return fault(`The backup ${file} is missing. ${mend}`);
  const held = openRows(bytes, await locksOf(profile));
  // A plain profile's backup by hand has a passphrase that this device does not keep.
  const isLocked = profile.pin.kind === 'plain' && !target.lock;
  const header = held?.header ?? (isLocked && target.sha256 === sha256(bytes) ? headerIn(bytes) : undefined);
  if (!header) {
    const fact = isLocked ? 'is not as this device wrote it, and may be damaged' : 'is damaged: it cannot be decrypted';
    return fault(`The backup ${file} ${fact}. A new one will keep it beside. ${mend}`);
  }
  const lacking = await lackingIn(file, held?.rows ?? []);
  if (held && lacking.length > 0) {
    const accounts = held.rows.map(({ account }) => account);
    return fault(`The backup ${file} lacks the content of ${await nameFiles(profile, accounts, lacking)}. ${mend}`);
  }
  const { snapshot, lacksAny } = await profile.compare(held?.rows);
  const { state, rows } = snapshot;
  // The first release wrote no digest.
  const isSame = isSameState({ digest: state.digest, ...header }, state);
  if (isSame && accountsBeyond(rows, held?.rows ?? rows).length === 0 && !lacksAny)
    return { isSound: true, detail: `${file} is up to date${auto ? ', and refreshed automatically' : ''}` };
  if (header.revision >= state.revision || (lacksAny && (await profile.copy.guard.read()).losses.length > 0)) {
    const next = held ? '' : ` "pgen restore ${shellWord(file)} --missing" puts back what is lost.`;
    return fault(`The backup ${file} has what the server has lost since. Keep it until all is in order.${next}`);
  }
  return fault(`The backup of ${header.made} is stale: the profile has changed since. ${mend}`);
}

function fault(detail: string): Verdict {
  return { isSound: false, detail };
}
