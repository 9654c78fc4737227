// Bringing a backup onto a server.

import { hasCode, PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { type Member, PERSONAL, type ProfileInfo } from '../../core/protocols/server.ts';
import { generationOf } from '../../core/trusted/generations.ts';
import { Keyring } from '../../core/trusted/keyring.ts';
import { readUserFile } from '../../io/files.ts';
import { serverName } from '../config.ts';
import { supplyBlobs } from '../files/supply.ts';
import { listMembers } from '../keys/members.ts';
import { planReinstatement } from '../keys/reinstate.ts';
import { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { type Profile, pinOf, stageAllButLast } from '../profiles/pinned-profile.ts';
import type { Link } from '../profiles/server-link.ts';
import { type Adopted, planAdoption } from '../setup/adopt.ts';
import type { Dialogue, Login } from '../setup/login.ts';
import { enrolKey } from '../unlock/device-file.ts';
import { enrol } from '../unlock/enrol.ts';
import { describeOldKeys, seenRenewals } from '../unlock/known-keys.ts';
import { requireNewServer } from '../unlock/roster.ts';
import { afterUse } from './after-use.ts';
import { placesOf } from './blobs.ts';
import { type Backup, type BackupContents, openBackup, passphraseLock, readBackupFile } from './file-format.ts';
import { requireHeader } from './header.ts';
import { locksOf } from './kept-files.ts';
import { keysForNewServer } from './restore-keys.ts';
import { planOverwrite } from './restore-over.ts';

export interface Restored extends Adopted {
  /** Keys that the profile had, and that a restore onto a new server leaves out: any of them may be a lost one. */
  leftOut: Member[];
  /** Keys that a profile which was there already has, and the backup lacks. */
  notInBackup: Member[];
  /** From bringing this device's backups and offline copy up to date. */
  warnings: string[];
  /** Names the files whose content could not be restored. */
  fault: PgenError | undefined;
}

/** Opens a backup file. `ask` gives the recovery phrase of a sealed profile, or the passphrase of a plain one's backup. */
export async function readBackup(path: string, ask: (kind: 'sealed' | 'plain') => Promise<string>): Promise<Backup> {
  const bytes = readNamed(path);
  const header = requireHeader(bytes, path);
  const secret = await ask(header.profile.kind);
  const { id, kind } = header.profile;
  const keyring = kind === 'sealed' ? Keyring.fromPhrase(id, secret) : passphraseLock(id, secret, header.salt).keyring;
  const contents = openBackup(bytes, path, keyring);
  const all =
    kind === 'sealed' ? keyring.within({ ...header.profile, renewals: contents.renewals }) : Keyring.plain(id);
  if (all) return { ...contents, path, header, keyring: all };
  throw new PgenError('damaged', `The keys in ${path} do not fit its profile. Nothing was changed; use another copy.`);
}

export async function restore(login: Login, backup: Backup, dialogue: Dialogue): Promise<Restored> {
  const { link, known } = login;
  const identity = backup.header.profile;
  if (backup.header.pgenBackup === 2) requireNewServer(known);
  const profile = new ProfileWithOutbox(pinOf(identity, link), link, backup.keyring);
  const warnings = new Set<string>();
  profile.notify = ({ text }) => warnings.add(text);
  const asDefault = identity.name === PERSONAL;
  if (known.unreadable.some(({ id }) => id === identity.id)) await requireAbsent(profile);
  const present = known.profiles.find(({ id }) => id === identity.id);
  const reinstatement = present && (await planReinstatement(profile, backup));
  if (reinstatement) await dialogue.confirm(reinstatement.effects);
  await reinstatement?.commit();
  const overwrite = present && (await planOverwrite(profile, await profile.info(), backup));
  const otherDefault = asDefault && known.default !== null && known.default !== identity.id;
  const adoption = await planAdoption(login, identity, asDefault);
  const effects = [
    ...(overwrite?.effects ?? []),
    ...(otherDefault
      ? [
          `This key's default on ${serverName(link.server)} will no longer be ${known.default}, which stays reachable with --profile.`,
        ]
      : []),
    ...adoption.effects,
  ];
  if (effects.length > 0) await dialogue.confirm(effects);

  if (overwrite) {
    await mendKeys(profile, backup);
    await profile.save(overwrite.accounts, overwrite.purge);
  } else {
    const info = await create(link, backup);
    const oldKeys = describeOldKeys(info, seenRenewals(identity.id));
    if (oldKeys) warnings.add(oldKeys);
    else profile.see(info);
  }
  if (asDefault) await link.call('use', { profile: identity.id });
  const leftOut = overwrite
    ? []
    : backup.members.filter(({ fingerprint }) => fingerprint !== link.credential.key.fingerprint);
  const notInBackup = overwrite ? await membersBeyond(profile, backup) : [];
  const adopted = adoption.adopt(profile.pin);
  const { fault } = await supplyBlobs(profile, backup.accounts, placesOf(backup.path));
  await afterUse([profile]);
  return { ...adopted, leftOut, notInBackup, warnings: [...warnings], fault };
}

function readNamed(path: string): Buffer {
  return readBackupFile(path, () => readUserFile(path, 2 * LIMITS.databaseBytes));
}

/** Puts back the server's keys, and lets this SSH key in by the phrase, unless a renewal has replaced that. */
async function mendKeys(profile: Profile, { serverKey, laterServerKeys, keyring }: Backup): Promise<void> {
  const { link, pin, seen } = profile;
  await link.call('mend', { profile: pin.id, serverKey, ...(laterServerKeys && { laterServerKeys }) });
  if (pin.kind === 'plain' || keyring.generation < generationOf(seen ?? {})) return;
  if (seen?.format === 2) return profile.changedKeys(await enrol(link, keyring, { phraseSeen: keyring.generation }));
  const sealedKey = await enrolKey(keyring, link.credential);
  if (sealedKey) await link.call('seal', { profile: pin.id, sealedKey });
}

async function create(link: Link, backup: Backup): Promise<ProfileInfo> {
  const { header, serverKey, keyring } = backup;
  const keys = header.pgenBackup === 2 ? await keysForNewServer(link, backup) : undefined;
  const params = keys?.params ?? {
    sealedKey: header.profile.kind === 'sealed' ? await enrolKey(keyring, link.credential) : null,
  };
  const connection = await link.connection();
  await connection.call('stage', { accounts: await stageAllButLast(connection, backup.accounts) });
  const [{ comment }, { revision }] = [link.credential.key, header];
  const { info } = await connection.call('create', {
    ...header.profile,
    ...params,
    comment,
    default: false,
    serverKey,
    revision,
  });
  await keys?.settle();
  return info;
}

/** Opens the backup of one of this device's profiles. Only a plain one's needs anything asked. */
export async function readOwnBackup(
  path: string,
  profile: Profile,
  askPassphrase: () => Promise<string>,
): Promise<BackupContents> {
  const bytes = readNamed(path);
  const header = requireHeader(bytes, path);
  const locks = await locksOf(profile);
  const lock =
    locks.find(({ salt }) => salt === header.salt) ??
    passphraseLock(profile.pin.id, await askPassphrase(), header.salt);
  return openBackup(bytes, path, lock.keyring);
}

/** The profile's members that the backup lacks, or that an earlier one showed to have come back. */
export async function membersBeyond(profile: ProfileWithOutbox, backup: BackupContents): Promise<Member[]> {
  const returned = (await profile.copy.guard.read()).returnedKeys;
  return (await listMembers(profile)).filter(
    ({ fingerprint }) =>
      returned.includes(fingerprint) || !backup.members.some((member) => member.fingerprint === fingerprint),
  );
}

/** A restore takes the place of a profile that is gone, and never writes over a damaged one. */
async function requireAbsent(profile: Profile): Promise<void> {
  await profile.info().catch((error) => {
    if (hasCode(error, 'no-profile')) return;
    if (!hasCode(error, 'damaged')) throw error;
    throw new PgenError(
      'damaged',
      `${error.message} To restore here, first move the folder profiles/${profile.pin.id} out of the server's data folder.`,
    );
  });
}
