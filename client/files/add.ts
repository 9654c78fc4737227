// Making a new version of a file. Its blob is sent before the account is saved, and only once the user has agreed.

import { changeAccount, createAccount, type NewVersion } from '../../core/accounts/changes.ts';
import { describeLeftBehind } from '../../core/accounts/describe.ts';
import { saltedIn } from '../../core/accounts/salted.ts';
import type { BlobRef } from '../../core/files/blobs.ts';
import { boxedName, fileCalled, filesOf, type HeldFile, newFileField } from '../../core/files/fields.ts';
import { formatSize } from '../../core/files/sizes.ts';
import { type Account, accountName, type FileVersion, type SaltKind } from '../../core/trusted/account.ts';
import { contentHash, encryptContent, sha256 } from '../../core/trusted/files/content.ts';
import { refuseCredentials } from '../../core/trusted/service-key.ts';
import { unlessDiskFails } from '../../io/files.ts';
import { profileFlag } from '../config.ts';
import type { ProfileWithCopy } from '../copy/profile-with-copy.ts';
import { doubtSalt } from '../secrets/doubt-salt.ts';
import { saltKindFor } from '../secrets/new-salt.ts';
import { newInputs, readSecret, readSecrets } from '../secrets/read.ts';
import type { Salts } from '../secrets/salts.ts';
import { lackingOnServer, offlineBlobs, sendBlob } from './blobs.ts';

export interface FileWork {
  profile: ProfileWithCopy;
  salts: Salts;
}

type Names = Pick<Account, 'service' | 'username' | 'sites'>;

/** A content that the server has: the text that opens it, and its blob. */
export interface Sent extends BlobRef {
  text: string;
}

export interface Addition {
  /** What the user must agree to, which is nothing for a new file. */
  effects: string[];
  /** Undefined where the account has this very file already. */
  save: (() => Promise<Account>) | undefined;
}

/** `target` is the account, or the names of a new one with any removed account that had them. */
export async function planAddFile(
  work: FileWork,
  target: { account: Account } | { account?: undefined; names: Names; removed: Account | undefined },
  name: string,
  bytes: Buffer,
): Promise<Addition> {
  const { profile, salts } = work;
  const { account } = target;
  const names = target.account ?? target.names;
  if (!account) refuseCredentials(names.service);
  const held = account && fileCalled(filesOf(await profile.keyring(), account), name);
  const field = held?.field ?? newFileField();
  const salt = saltKindFor(salts, account);
  // A salt that the account already uses is tried first, so that a slip of the finger cannot become the new one.
  const proof = account && saltedIn(account).find(({ version }) => version.salt === salt);
  if (proof) await readSecret(profile, { account, ...proof }, salts);
  else await salts.bytes(salt, accountName(names), true);
  const warnings = proof ? [] : await doubtSalt(work, salt);

  const same = held && (await versionWith(work, account, held, bytes.length, sha256(bytes), salt));
  const [lacking] = same ? await lackingOnServer(profile, [same.version.file], true) : [];
  const reused = same && !lacking ? { ...same.version.file, text: same.text } : undefined;
  if (reused && same?.version === held?.current) return { effects: [], save: undefined };
  const effects = held?.current
    ? [
        `The file "${name}" of ${accountName(names)} will change from ${formatSize(held.current.file.size)} to ${formatSize(bytes.length)}.`,
        `The present one stays reachable as version ${held.versions.indexOf(held.current) + 1}.`,
      ]
    : [];
  const save = async (): Promise<Account> => {
    const added = await fileVersion(work, names, { field, name, salt }, reused ?? (await sendContent(profile, bytes)));
    const changed = target.account
      ? changeAccount(target.account, 'store', { add: [added] })
      : createAccount(names, [added], target.removed);
    const [saved = changed] = await profile.save([changed]);
    if (!target.account && target.removed)
      warnings.push(...describeLeftBehind(target.removed, field, true, profileFlag(profile.pin.id)));
    for (const warning of warnings) profile.warn(warning);
    return saved;
  };
  return { effects, save };
}

/** The latest version of a file that holds this content, and that opens. With `salt`, it must have that kind. */
export async function versionWith(
  { profile, salts }: FileWork,
  account: Account,
  { field, versions, current }: HeldFile,
  size: number,
  hash: string,
  salt?: SaltKind,
): Promise<{ version: FileVersion; text: string } | undefined> {
  const refs = versions
    .filter((version) => version.file.size === size && version.salt === (salt ?? version.salt))
    .sort((a, b) => Number(a === current) - Number(b === current))
    .map((version) => ({ account, field, version }));
  const read = refs.length > 0 ? await readSecrets(profile, refs, salts) : [];
  return read
    .flatMap(({ version, text }) => (typeof text === 'string' && contentHash(text) === hash ? { version, text } : []))
    .at(-1);
}

/** A device that works offline keeps the blob, so that it need not fetch it again. */
export async function sendContent(profile: ProfileWithCopy, bytes: Buffer): Promise<Sent> {
  const { text, blob } = encryptContent(bytes);
  const sent = { text, blob: sha256(blob), size: bytes.length };
  await sendBlob(profile, sent, blob);
  if (profile.worksOffline) unlessDiskFails(() => offlineBlobs(profile.pin.id).write(sent, blob));
  return sent;
}

export async function fileVersion(
  { profile, salts }: FileWork,
  names: Pick<Account, 'service' | 'username'>,
  { field, name, salt }: { field: string; name: string; salt: SaltKind },
  { text, blob, size }: Sent,
): Promise<NewVersion> {
  const keyring = await profile.keyring();
  const inputs = await newInputs(profile, keyring.newLabel(names, field), salt, salts);
  const { version } = keyring.makeVersion(inputs, salt, { text });
  return { field, version: { ...version, file: { blob, size, name: boxedName(keyring, field, name) } } };
}
