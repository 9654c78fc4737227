import { placesHere, placesOf } from '../../client/backup/blobs.ts';
import { requireHeader } from '../../client/backup/header.ts';
import { acceptLosses, findLosses, putBackLosses } from '../../client/backup/put-back.ts';
import * as setup from '../../client/backup/restore.ts';
import { reinstateKeys } from '../../client/backup/restore-keys.ts';
import { profileFlag, requireConfig } from '../../client/config.ts';
import { supplyBlobs } from '../../client/files/supply.ts';
import { restoreExposure } from '../../client/keys/exposure.ts';
import { describeHeld } from '../../core/accounts/describe.ts';
import { describeLosses, lostVersions } from '../../core/copy/losses.ts';
import { PgenError } from '../../core/errors.ts';
import type { Member } from '../../core/protocols/server.ts';
import { counted, shellWord } from '../../core/text.ts';
import { readStart } from '../../io/files.ts';
import { note, warn } from '../../io/output.ts';
import { LOGIN_FLAGS } from '../terminal/flags.ts';
import { standardInput } from '../terminal/input.ts';
import type { Invocation } from '../terminal/invocation.ts';
import { askPhrase, askSecret } from '../terminal/prompts.ts';
import { announce, setUp } from './setup.ts';

export async function restore(call: Invocation): Promise<void> {
  call.refuseTogether('missing', 'accept-loss');
  if (call.args.has('missing')) return restoreMissing(call);
  if (call.args.has('accept-loss')) return acceptLoss(call);
  if (call.operand === '')
    throw new PgenError('usage', '"pgen restore" takes FILE, --missing or --accept-loss. See "pgen restore --help".');
  const backup = await setup.readBackup(call.operand, (kind) => (kind === 'sealed' ? askPhrase() : askPassphrase()));
  const restored = await setUp(call, call.args.value('server') ?? 'local', (login, dialogue) =>
    setup.restore(login, backup, dialogue),
  );
  const { leftOut, notInBackup, pin } = restored;
  const accounts = backup.accounts.filter(({ removed }) => !removed).length;
  call.result({ ...announce('Restored', restored), accounts, leftOut, notInBackup });
  note(
    `The backup is from ${backup.header.made} and holds ${counted(accounts, 'account')}. "pgen verify" checks them.`,
  );
  const keys = leftOut.map(({ fingerprint, comment }) => `\n  ${fingerprint} ${comment}`).join('');
  if (keys) note(`These keys are no longer members. "pgen keys add" brings back those that you still trust:${keys}`);
  warnOfMembers(notInBackup, pin.id);
  for (const warning of restored.warnings) warn(warning);
  if (restored.fault) throw restored.fault;
}

export async function restoreMissing(call: Invocation): Promise<void> {
  refuseLoginFlags(call, '--missing');
  const path = call.operand;
  await call.withProfile(
    async ({ profile }) => {
      const reinstated = await reinstateKeys(profile, path || undefined, (effects) => call.confirm(effects));
      if (reinstated) note('The keys are back.');
      const backup = path ? await setup.readOwnBackup(path, profile, askPassphrase) : undefined;
      const lacking = await findLosses(profile, backup?.accounts);
      const notInBackup = backup ? await setup.membersBeyond(profile, backup) : [];
      warnOfMembers(notInBackup, profile.pin.id);
      const saved = await putBackLosses(profile, lacking, (effects) => call.confirm(effects));
      if (reinstated) await restoreExposure(profile, reinstated);
      const versions = lostVersions(lacking.losses).length;
      const places = [...(path ? placesOf(path) : []), ...placesHere(profile.pin.id)];
      const { sent, fault } = await supplyBlobs(profile, [...lacking.present, ...saved], places);
      if (sent > 0) note(`Put back the content of ${counted(sent, 'file')}.`);
      if (lacking.losses.length + sent === 0) note(`The server lacks nothing that ${path || 'this device'} has.`);
      else note(versions > 0 ? `Added ${counted(versions, 'version')}.` : 'Done.');
      const added = saved.map(({ service, username }) => ({ service, username }));
      call.result({ profileId: profile.pin.id, versions, added, notInBackup });
      if (fault) throw fault;
    },
    path ? profileOfBackup(path) : call.wantedProfile,
  );
}

export function acceptLoss(call: Invocation): Promise<void> {
  refuseLoginFlags(call, '--accept-loss');
  if (call.operand !== '') throw new PgenError('usage', '--accept-loss takes no FILE. Leave it out.');
  return call.withProfile(async ({ profile }) => {
    const { losses } = await findLosses(profile);
    const { returnedKeys } = await profile.copy.guard.read();
    const versions = lostVersions(losses);
    const accepted = losses.length + returnedKeys.length > 0;
    const erasing = `This device will erase ${describeLosses(losses)}, which the server lacks. This cannot be undone, except from a backup: those stay as they are.`;
    if (accepted) {
      await call.confirm([
        ...(losses.length > 0 ? [erasing] : []),
        ...versions.map(describeHeld),
        ...returnedKeys.map((key) => `The key ${key} will stay a member.`),
      ]);
      await acceptLosses(profile, losses);
    }
    note(accepted ? 'Done.' : 'The server lacks nothing that this device has.');
    call.result({ accepted, versions: versions.length });
  });
}

function refuseLoginFlags({ args }: Invocation, mode: string): void {
  const stray = LOGIN_FLAGS.find((flag) => args.has(flag));
  if (stray) throw new PgenError('usage', `${mode} is about the server that this device uses. Leave out --${stray}.`);
}

function profileOfBackup(path: string): string {
  const start = readStart(path)?.start;
  if (!start) throw new PgenError('bad-file', `Cannot read ${path}: there is no such file. Check the path.`);
  const { id, name } = requireHeader(start, path).profile;
  if (requireConfig().profiles.some((pin) => pin.id === id)) return id;
  throw new PgenError(
    'no-profile',
    `${path} is a backup of the profile "${name}" (${id}), which this device does not use. Join it first, or leave out --missing.`,
  );
}

async function askPassphrase(): Promise<string> {
  const passphrase = await askSecret(standardInput(), 'backup passphrase', false);
  if (passphrase) return passphrase;
  throw new PgenError(
    'needs-passphrase',
    "This takes the backup's passphrase. Type it at the prompt, or give it on stdin.",
  );
}

function warnOfMembers(members: Member[], profileId: string): void {
  const lines = members.map(
    ({ fingerprint, comment }) =>
      `\n  pgen keys remove ${fingerprint}${profileFlag(profileId)}${comment && `  # ${shellWord(comment)}`}`,
  );
  if (lines.length === 0) return;
  warn(
    `The profile has keys that the backup lacks. They were added later, or a rollback has brought them back. Remove any that should not be there:${lines.join('')}`,
  );
}
