// Bringing a backup onto a server.
import { type Account, accountName } from '../../core/account.ts';
import {
  type BackupContents,
  type BackupHeader,
  backupHeader,
  openBackup,
  passphraseLock,
} from '../../core/backup-file.ts';
import { changeAccount, restoreAccount } from '../../core/changes.ts';
import { LIMITS } from '../../core/limits.ts';
import { listAll } from '../../core/listing.ts';
import { fromPhrase } from '../../core/phrase.ts';
import { type Member, PERSONAL, type ProfileInfo } from '../../core/protocol.ts';
import { NO_BYTES } from '../../core/secret.ts';
import { counted } from '../../core/text.ts';
import { readUserFile } from '../../io/files.ts';
import { serverName } from '../config.ts';
import { checkPin, Profile, pinOf, stageAllButLast } from '../profile.ts';
import { enrolKey } from '../unlock.ts';
import { type Adopted, adopt, displacement } from './adopt.ts';
import type { Dialogue, Login } from './login.ts';

export interface Backup extends BackupContents {
  header: BackupHeader;
  profileKey: Buffer;
}

export interface Restored extends Adopted {
  /** Keys that the profile had, and that a restore onto a new server leaves out: any of them may be a lost one. */
  leftOut: Member[];
}

/** Opens a backup file. `ask` gives the recovery phrase of a sealed profile, or the passphrase of a plain one's backup. */
export async function readBackup(path: string, ask: (kind: 'sealed' | 'plain') => Promise<string>): Promise<Backup> {
  const bytes = readUserFile(path, 2 * LIMITS.databaseBytes);
  const header = backupHeader(bytes, path);
  const secret = await ask(header.profile.kind);
  const sealed = header.profile.kind === 'sealed';
  const key = sealed ? fromPhrase(secret) : passphraseLock(secret, header.salt).key;
  return { ...openBackup(bytes, path, key), header, profileKey: sealed ? key : NO_BYTES };
}

export async function restore(login: Login, backup: Backup, dialogue: Dialogue): Promise<Restored> {
  const { link, known } = login;
  const identity = backup.header.profile;
  const profile = new Profile(pinOf(identity, link), link, backup.profileKey);
  const asDefault = identity.name === PERSONAL;
  const present = known.profiles.find(({ id }) => id === identity.id);
  const overwrite = present && (await planOverwrite(profile, present, backup));
  const otherDefault = asDefault && known.default !== null && known.default !== identity.id;
  const effects = [
    ...(overwrite?.effects ?? []),
    ...(otherDefault
      ? [
          `This key's default on ${serverName(link.server)} will no longer be ${known.default}, which stays reachable with --profile.`,
        ]
      : []),
    ...displacement(login, identity, asDefault),
  ];
  if (effects.length > 0) await dialogue.confirm(effects);

  const sealedKey = identity.kind === 'sealed' ? await enrolKey(identity.id, backup.profileKey, link.credential) : null;
  const { serverKey } = backup;
  if (overwrite) {
    await link.call('mend', { profile: identity.id, serverKey });
    if (sealedKey) await link.call('seal', { profile: identity.id, sealedKey });
    await profile.save(overwrite.accounts, overwrite.purge);
  } else {
    const connection = await link.connection();
    await connection.call('stage', { accounts: await stageAllButLast(connection, backup.accounts) });
    const [{ comment }, { revision }] = [link.credential.key, backup.header];
    profile.see(
      (await connection.call('create', { ...identity, sealedKey, comment, default: false, serverKey, revision })).info,
    );
  }
  if (asDefault) await link.call('use', { profile: identity.id });
  const leftOut = overwrite
    ? []
    : backup.members.filter(({ fingerprint }) => fingerprint !== link.credential.key.fingerprint);
  return { ...adopt(login, profile.pin, asDefault), leftOut };
}

/** Takes each account back to the backup's state, and drops nothing that was made since. */
async function planOverwrite(
  profile: Profile,
  info: ProfileInfo,
  backup: Backup,
): Promise<{ accounts: Account[]; purge: Account[]; effects: string[] }> {
  checkPin(profile.pin, info);
  const held = (await listAll(profile.link.call, { profile: info.id })).accounts;
  const signed = await profile.signed(held);
  const forged = new Set(held.filter(({ mac }, index) => mac !== signed[index]?.mac));
  const byId = new Map(held.map((account) => [account.id, account]));
  const restored = backup.accounts.flatMap((saved) => {
    const present = byId.get(saved.id);
    byId.delete(saved.id);
    if (!present || forged.has(present)) return { ...saved, revision: present?.revision ?? 0 };
    return JSON.stringify(present) === JSON.stringify(saved) ? [] : restoreAccount(saved, present);
  });
  const taken = new Set(restored.filter(({ removed }) => !removed).map(accountName));
  const later = [...byId.values()].filter((account) => !forged.has(account));
  const clashing = later.filter((account) => !account.removed && taken.has(accountName(account)));
  const purge = [...byId.values()].filter((account) => forged.has(account));
  return {
    accounts: [
      ...restored,
      ...clashing.map((account) => changeAccount(account, 'remove', { details: { removed: true } })),
    ],
    purge,
    effects: [
      `The profile "${info.name}" exists on ${serverName(profile.link.server)}.`,
      `${counted(restored.length, 'account')} will go back to the state of ${backup.header.made}. Later passwords stay reachable with --at.`,
      ...restored.slice(0, 20).map((account) => `  ${accountName(account)}`),
      ...clashing.map((account) => `A later account named ${accountName(account)} will be removed.`),
      ...purge.map(
        (account) => `${accountName(account)} has been altered and is not in the backup. It will be erased.`,
      ),
    ],
  };
}
