// `export --auto` and `--no-auto`.
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { profileFlag } from '../../client/config.ts';
import { obstacle } from '../../client/export/automatic/refresh.ts';
import { automaticExports, stopAll, stopFile } from '../../client/export/automatic/state.ts';
import { hasDeviceFile } from '../../client/offline/switch.ts';
import { PgenError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import { readIfPresent } from '../../io/files.ts';
import { note, warn } from '../../io/output.ts';
import { notingPlace } from '../../io/user-file.ts';
import { standardInput } from '../terminal/input.ts';
import type { Invocation, Job } from '../terminal/invocation.ts';
import { showDeriving } from '../terminal/progress.ts';
import { askSecret } from '../terminal/prompts.ts';

/** One name for a file, whichever links lead to its folder. */
export function fullPath(file: string): string {
  const folder = dirname(resolve(file));
  return join(existsSync(folder) ? realpathSync(folder) : folder, basename(file));
}

export async function askFilePassword(): Promise<string> {
  const password = await askSecret(standardInput(), 'password of the file', true);
  if (password) return password;
  throw new PgenError('needs-passphrase', 'A KDBX file needs a password. Type one at the prompt, or give it on stdin.');
}

export async function startAutomatic(call: Invocation, { profile }: Job, given: string): Promise<void> {
  const [file, tags] = [fullPath(given), call.args.values('tag')];
  const { pin } = profile;
  const refusal = obstacle(pin, await profile.info());
  if (refusal) throw refusal;
  const replaced = readIfPresent(file);
  const which = tags.length > 0 ? `the accounts with the tag ${tags.join(' or ')}` : 'all accounts';
  note(
    `This writes every password and secret of ${which} to ${given}, encrypted with a password that you choose. Whoever has both can read them.`,
  );
  if (replaced) await call.confirm([`${given} exists, and will be overwritten.`]);
  const password = await askFilePassword();
  const { deriveKey } = await import('../../client/export/kdbx/file.ts');
  const { startExport } = await import('../../client/export/automatic/set-up.ts');
  const key = await showDeriving(() => deriveKey(password));
  const accounts = await notingPlace(file, () => startExport(profile, file, { password, key, tags }, replaced));
  note(`Exported ${counted(accounts, 'account')} to ${given}.`);
  note(
    `This device keeps the file's password, encrypted, and refreshes the file whenever it sees the profile change. "pgen export --no-auto${profileFlag(pin.id)}" stops that.`,
  );
  if (accounts === 0 && tags.length > 0) warn('To put an account into the file, run "pgen edit SERVICE --tag NAME".');
  if (hasDeviceFile(pin)) warn("The profile key is in a device file, so this disk alone gives the file's password.");
  call.result({ file, format: 'kdbx', accounts, auto: true });
}

/** With --output, it stops that file alone. */
export function stopAutomatic(call: Invocation): Promise<void> {
  return call.withProfile(async ({ profile: { pin } }) => {
    const given = call.args.value('output');
    const files = given === undefined ? automaticExports(pin.id).map(({ file }) => file) : [fullPath(given)];
    const stopped = files.filter(stopFile);
    if (given === undefined) stopAll(pin.id);
    else if (stopped.length === 0)
      throw new PgenError('not-found', `${given} is no automatic export. "pgen doctor" lists those that there are.`);
    for (const file of stopped) note(`${file} is no longer refreshed. It keeps its secrets until you delete it.`);
    if (stopped.length === 0) note('This device refreshes no export of this profile.');
    call.result({ stopped });
  });
}
