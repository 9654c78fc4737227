import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { peekBackup } from '../../client/backup/automatic.ts';
import * as setup from '../../client/backup/restore.ts';
import { backUp, stopRefreshing } from '../../client/backup/write.ts';
import { requireOwner } from '../../client/profiles/members.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { hasCode, PgenError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import { fileBehind } from '../../io/files.ts';
import { note, warn } from '../../io/output.ts';
import { standardInput } from '../terminal/input.ts';
import type { Invocation } from '../terminal/invocation.ts';
import { askPhrase, askSecret } from '../terminal/prompts.ts';
import { announce, setUp } from './setup.ts';

export async function backup(call: Invocation): Promise<void> {
  call.refuseTogether('auto', 'no-auto');
  if (call.operand === '') {
    if (!call.args.has('no-auto')) throw new PgenError('usage', '"pgen backup" takes FILE. See "pgen backup --help".');
    return call.withProfile(async ({ profile }) => {
      stopRefreshing(profile.pin.id);
      note('This device will refresh no backup of this profile.');
    });
  }
  const auto = call.args.has('auto') ? true : call.args.has('no-auto') ? false : undefined;
  call.result({ file: resolve(call.operand), accounts: await writeBackupFile(call, call.operand, auto) });
}

/** Gives the number of accounts. */
export async function writeBackupFile(call: Invocation, file: string, auto: boolean | undefined): Promise<number> {
  let count = 0;
  await call.withProfile(async ({ profile }) => {
    await requireOwner(profile);
    const loss = lossIn(fileBehind(file), profile);
    if (loss) await call.confirm([`${file} ${loss}, and will be overwritten.`]);
    const plain = profile.pin.kind === 'plain';
    const passphrase = plain ? await askSecret(standardInput(), 'backup passphrase', true) : undefined;
    count = await backUp(profile, file, auto, passphrase);
    note(
      `Backed up ${counted(count, 'account')} to ${file}. Restoring it takes ${plain ? 'that passphrase' : 'the recovery phrase'}.`,
    );
    if (auto) note('This device will refresh the file whenever it sees the profile change.');
    if (auto && plain)
      warn("This device keeps the backup's key to do so: with the file, its disk gives your passwords.");
  });
  return count;
}

export async function restore(call: Invocation): Promise<void> {
  const backup = await setup.readBackup(call.operand, async (kind) => {
    const secret = kind === 'sealed' ? await askPhrase() : await askSecret(standardInput(), 'backup passphrase', false);
    if (secret) return secret;
    throw new PgenError(
      'needs-passphrase',
      "This takes the backup's passphrase. Type it at the prompt, or give it on stdin.",
    );
  });
  const restored = await setUp(call, call.args.value('server') ?? 'local', (login, dialogue) =>
    setup.restore(login, backup, dialogue),
  );
  const accounts = backup.accounts.filter(({ removed }) => !removed).length;
  call.result({ ...announce('Restored', restored), accounts, leftOut: restored.leftOut });
  note(
    `The backup is from ${backup.header.made} and holds ${counted(accounts, 'account')}. "pgen verify" checks them.`,
  );
  const keys = restored.leftOut.map(({ fingerprint, comment }) => `\n  ${fingerprint} ${comment}`).join('');
  if (keys) note(`These keys are no longer members. "pgen keys add" brings back those that you still trust:${keys}`);
}

/** What overwriting `file` would lose. An older backup of the same profile is what a backup is meant to replace. */
function lossIn(file: string, profile: Profile): string | undefined {
  try {
    const held = existsSync(file) ? peekBackup(file) : undefined;
    if (held && held.profile.id !== profile.pin.id) return 'is the backup of another profile';
    return held && held.revision > (profile.seen?.revision ?? 0) ? 'is at a later revision than the server' : undefined;
  } catch (error) {
    if (hasCode(error, 'bad-file')) return 'exists, is not a PGen backup';
    throw error;
  }
}
