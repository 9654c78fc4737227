// Where this device last backed a profile up. How fresh that backup is, only the file itself says.
import * as v from 'valibot';
import { hex } from '../../core/trusted/account.ts';
import { readJsonFile, writeJsonFile } from '../../io/json-file.ts';
import { dataPath } from '../../io/paths.ts';

const BackupState = v.object({
  format: v.literal(1),
  file: v.string(),
  auto: v.boolean(),
  /** The server was once behind the file. Its revision will pass the file's again, without what it lost. */
  rolledBack: v.exactOptional(v.boolean()),
  /** A plain profile has no key of its own, so its automatic backup keeps the stretched passphrase here. */
  lock: v.exactOptional(v.object({ key: hex(128), salt: v.string() })),
});
export type BackupState = v.InferOutput<typeof BackupState>;

export function readBackupState(profileId: string): BackupState | undefined {
  return readJsonFile(dataPath('backups', `${profileId}.json`), BackupState);
}

export function writeBackupState(profileId: string, state: BackupState): void {
  writeJsonFile(dataPath('backups', `${profileId}.json`), state);
}
