import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { folderOf } from '../../client/backup/blobs.ts';
import { peekBackup } from '../../client/backup/header.ts';
import { changeBackupState } from '../../client/backup/state.ts';
import { backUp } from '../../client/backup/write.ts';
import { blobsInRows } from '../../client/files/blobs.ts';
import { requireOwner } from '../../client/keys/members.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { PgenError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import { fileBehind } from '../../io/files.ts';
import { note, warn } from '../../io/output.ts';
import { notingPlace } from '../../io/user-file.ts';
import { standardInput } from '../terminal/input.ts';
import type { Invocation } from '../terminal/invocation.ts';
import { askSecret } from '../terminal/prompts.ts';

interface Written {
  /** How many accounts are in use. */
  accounts: number;
  kept?: string | undefined;
}

export async function backup(call: Invocation): Promise<void> {
  call.refuseTogether('auto', 'no-auto', 'accept-loss');
  if (call.args.has('accept-loss')) return (await import('./restore.ts')).acceptLoss(call);
  if (call.operand === '') {
    if (!call.args.has('no-auto')) throw new PgenError('usage', '"pgen backup" takes FILE. See "pgen backup --help".');
    return call.withProfile(async ({ profile }) => {
      changeBackupState(profile.pin.id, ({ targets }) => ({
        targets: targets.map((each) => ({ ...each, auto: false, lock: undefined })),
      }));
      note('This device will refresh no backup of this profile.');
    });
  }
  const auto = call.args.has('auto') ? true : call.args.has('no-auto') ? false : undefined;
  call.result({ file: resolve(call.operand), ...(await writeBackupFile(call, call.operand, auto)) });
}

export async function writeBackupFile(call: Invocation, file: string, auto: boolean | undefined): Promise<Written> {
  let written: Written = { accounts: 0 };
  await call.withProfile(async ({ profile }) => {
    await requireOwner(profile);
    const stranger = strangerAt(fileBehind(file), profile);
    if (stranger)
      await call.confirm([`${file} ${stranger}, and will be replaced. It is first kept under a dated name.`]);
    const plain = profile.pin.kind === 'plain';
    const passphrase = plain ? await askSecret(standardInput(), 'backup passphrase', true) : undefined;
    const { rows, kept } = await notingPlace(fileBehind(file), () => backUp(profile, file, auto, passphrase));
    written = { accounts: rows.filter(({ account }) => !account.removed).length, kept };
    note(
      `Backed up ${counted(written.accounts, 'account')} to ${file}. Restoring it takes ${plain ? 'that passphrase' : 'the recovery phrase'}.`,
    );
    if (kept) note(`The file that was there is kept as ${kept}.`);
    if (auto) note('This device will refresh the file whenever it sees the profile change.');
    if (auto && blobsInRows(rows).size > 0)
      note(`The accounts' files are in the folder ${folderOf(file).path}. Keep the two together.`);
    if (auto && plain)
      warn("This device keeps the backup's key to do so: with the file, its disk gives your passwords.");
  });
  return written;
}

/** What `file` is, if it is something else than a backup of this profile. */
function strangerAt(file: string, profile: Profile): string | undefined {
  if (!existsSync(file)) return undefined;
  const id = peekBackup(file)?.profile.id;
  return id === profile.pin.id ? undefined : id ? 'is the backup of another profile' : 'exists, is not a PGen backup';
}
