// What is checked before a backup takes the place of another.
import { isSameState, type ServerResult } from '../../core/protocols/server.ts';
import { currentSecrets, type Version } from '../../core/trusted/account.ts';
import { deriveShare } from '../../core/trusted/derivation.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { labelOf, NO_BYTES } from '../../core/trusted/secret-version.ts';
import type { Row } from '../copy/copy.ts';
import type { GuardedProfile } from '../copy/guarded-profile.ts';
import type { BackupRows } from './file-format.ts';

/** What a backup has beside the accounts. */
type Keys = ServerResult<'backup'>;

export function serverKeysOf({ serverKey, laterServerKeys = [] }: Keys): (string | null)[] {
  return [serverKey, ...laterServerKeys];
}

/** Opens one unsalted secret with each server key, so that a wrong one cannot take the place of a good backup. */
export function checkServerKeys(keys: Keys, keyring: Keyring, rows: Row[]): void {
  for (const [index, serverKey] of serverKeysOf(keys).entries()) {
    const isOfKey = ({ version }: { version: Version }): boolean =>
      version.salt === 'none' && (version.generation ?? 1) === index + 1;
    // Looking at the text first spares parsing every account for a generation that has no version.
    const mayHave = ({ line }: Row): boolean => index === 0 || line.includes(`"generation":${index + 1}`);
    const row = rows.find((each) => mayHave(each) && currentSecrets(each.account).some(isOfKey));
    const secret = row && currentSecrets(row.account).find(isOfKey);
    if (!secret) continue;
    const label = labelOf(secret.version, secret.field);
    const share = deriveShare(Buffer.from(serverKey ?? '', 'hex'), label);
    keyring.openVersion({ label, share, salt: NO_BYTES }, secret.version);
  }
}

/** Whether the server has gone on from `old`, by all but its accounts. The guard hears of any rollback that this shows. */
export async function followsOn(
  profile: GuardedProfile,
  old: BackupRows,
  keys: Keys,
  revision: number,
): Promise<boolean> {
  const hasSameKeys = String(serverKeysOf(old)) === String(serverKeysOf(keys));
  // Where this process saw the server go on from the backup's own state, the clocks need not agree.
  const sawItGoOn = profile.seenBefore && isSameState(profile.seenBefore, old.header);
  if (sawItGoOn && revision > old.header.revision) return hasSameKeys;
  // A member that the backup lacks, though it was added earlier, had been removed.
  const known = old.members.map(({ fingerprint }) => fingerprint);
  const returned = keys.members.filter(
    ({ fingerprint, added }) => added < old.header.made && !known.includes(fingerprint),
  );
  await profile.copy.guard.addReturnedKeys(returned.map(({ fingerprint }) => fingerprint));
  if (revision < old.header.revision) await profile.copy.guard.warnOfRollback();
  return hasSameKeys && returned.length === 0 && revision >= old.header.revision;
}
