// The account that a move makes in the other profile.
//
// Its title record names the original, and has a digest of the account as the move left it. So a later move finds it
// under any name, and can tell whether someone has changed it since.

import { isDeepStrictEqual } from 'node:util';
import { changeAccount, createAccount, type NewVersion } from '../../core/accounts/changes.ts';
import { exposedVersions, exposeVersions } from '../../core/accounts/exposed.ts';
import { shortHash, versionsIn } from '../../core/accounts/missing.ts';
import { type Titles, withTitles } from '../../core/accounts/titles.ts';
import { PgenError } from '../../core/errors.ts';
import { blobsOf, isFileVersion } from '../../core/files/blobs.ts';
import { boxedName } from '../../core/files/fields.ts';
import type { Passkey } from '../../core/passkeys/passkey.ts';
import { type Account, accountName, candidates, type Version, versionsOf } from '../../core/trusted/account.ts';
import { lackingOnServer } from '../files/blobs.ts';
import { passkeyKeys } from '../passkeys/store.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { readSecrets } from '../secrets/read.ts';
import { titleReader } from '../titles/titles.ts';
import type { Content } from './contents.ts';

/** The length of a timestamp's time and slash. A random id follows them. */
const TIME_LENGTH = 25;

export interface Original {
  profile: Profile;
  account: Account;
}

export interface Counterpart {
  account: Account;
  /** False where the other profile has this very account already. */
  needsSaving: boolean;
  /** The timestamp that each content has in it. */
  timestamps: Map<Content, string>;
}

/** The counterpart that an earlier move has made, if any. Fails where a move would overwrite someone's work. */
export async function findCounterpart(original: Original, to: Profile): Promise<Account | undefined> {
  const titlesOf = await titleReader(to);
  const live = candidates(await to.list(), undefined);
  const earlier = live.find((account) => titlesOf(account).movedFrom?.startsWith(originOf(original)));
  const where = `in the profile "${to.pin.name}"`;
  if (earlier && titlesOf(earlier).movedFrom !== originOf(original) + digestOf(earlier, titlesOf(earlier))) {
    throw new PgenError(
      'conflict',
      `${accountName(earlier)} has been changed ${where} since it was put there, so nothing was changed now. To replace it, remove it there and try again.`,
    );
  }
  const { service, username } = original.account;
  if (candidates(live, username).some((account) => account.service === service && account !== earlier)) {
    throw new PgenError(
      'exists',
      `There is another ${accountName(original.account)} ${where}, so nothing was changed. Rename or remove one of the two.`,
    );
  }
  return earlier;
}

/** A new counterpart, or `earlier` brought up to date in one change. It is not saved yet. */
export async function makeCounterpart(
  original: Original,
  to: Profile,
  contents: Content[],
  earlier: Account | undefined,
): Promise<Counterpart> {
  const { service, username, sites, frames } = original.account;
  const details = { service, username, sites, frames };
  const present = earlier ? presentVersions(earlier, contents) : new Map<Content, Version>();
  const made = await storeContents(
    to,
    details,
    contents.filter((content) => !present.has(content)),
  );
  const add = [...made.values()];
  const live = new Set([...present].flatMap(([{ original }, version]) => (original.abandoned ? [] : version)));
  const before = versionsIn(earlier ? [earlier] : []).map(({ version }) => version);
  const retire = before.filter((version) => !version.abandoned && !live.has(version)).map(({ timestamp }) => timestamp);
  const revive = before.filter((version) => version.abandoned && live.has(version)).map(({ timestamp }) => timestamp);
  let account = earlier
    ? changeAccount(earlier, 'move', { details, add, retire, revive })
    : createAccount(details, add);
  for (const { secret } of contents) {
    if (typeof secret !== 'string') account = await withListingOf(original, to, account, secret);
  }
  const own = (await titleReader(original.profile))(original.account);
  const titles = { ...own, movedFrom: originOf(original) + digestOf(account, own) };
  const timestamps = new Map(
    contents.map((each) => [each, (present.get(each) ?? made.get(each)?.version)?.timestamp ?? '']),
  );
  const exposed = exposedVersions(await original.profile.keyring(), original.account);
  const known = [...timestamps].flatMap(([each, timestamp]) => (exposed.includes(each.original) ? { timestamp } : []));
  account = exposeVersions(await to.keyring(), account, known);
  const isCurrent = earlier && add.length === 0 && (await titleReader(to))(earlier).movedFrom === titles.movedFrom;
  if (isCurrent && isDeepStrictEqual(earlier.frames, frames))
    return { account: earlier, needsSaving: false, timestamps };
  return { account: withTitles(await to.keyring(), account, titles), needsSaving: true, timestamps };
}

/** Fails unless the server now gives this very account, and each version opens to what the original has. */
export async function readBack(to: Profile, { account: expected, timestamps }: Counterpart): Promise<void> {
  const unsaved = ({ revision: _, mac: __, ...rest }: Account): object => rest;
  const account = (await to.find(expected.service)).find(({ id }) => id === expected.id);
  const fault = new PgenError(
    'check-failed',
    `${accountName(expected)} does not read back from the profile "${to.pin.name}" as it was written, so the original stays. Run "pgen verify" on that profile.`,
  );
  if (!account || !isDeepStrictEqual(unsaved(account), unsaved(expected))) throw fault;
  if ((await lackingOnServer(to, [...blobsOf([account]).values()], true)).length > 0) throw fault;
  const refs = [...timestamps].map(([content, timestamp]) => {
    const version = versionsOf(account, content.field).find((each) => each.timestamp === timestamp);
    if (!version) throw fault;
    return { ...content, account, version };
  });
  for (const salts of new Set(refs.map((ref) => ref.salts))) {
    const sharing = refs.filter((ref) => ref.salts === salts);
    for (const { field, secret, text } of await readSecrets(to, sharing, salts)) {
      const read =
        typeof secret !== 'string' && typeof text === 'string' ? (await passkeyKeys(to)).open(field, text) : text;
      if (!isDeepStrictEqual(read, secret)) throw fault;
    }
  }
}

/** The contents that `earlier` has already, known by their times. All that follow a missing one are missing, to keep the order. */
function presentVersions(earlier: Account, contents: Content[]): Map<Content, Version> {
  const present = new Map<Content, Version>();
  const unmatched = new Map<string, Version[]>();
  for (const content of contents) {
    const { field, original } = content;
    const versions = unmatched.get(field) ?? versionsOf(earlier, field);
    const match = versions.find(({ timestamp }) => timestamp.startsWith(original.timestamp.slice(0, TIME_LENGTH)));
    if (match) present.set(content, match);
    unmatched.set(field, match ? versions.slice(versions.indexOf(match) + 1) : []);
  }
  return present;
}

/** Each becomes a stored version, with the original's time, kind of salt and state. */
async function storeContents(
  to: Profile,
  names: Pick<Account, 'service' | 'username'>,
  contents: Content[],
): Promise<Map<Content, NewVersion>> {
  const keyring = await to.keyring();
  const labelled = contents.map((content) => {
    const label = keyring.newLabel(names, content.field);
    const timestamp = content.original.timestamp.slice(0, TIME_LENGTH) + label.timestamp.slice(TIME_LENGTH);
    return { content, label: { ...label, timestamp } };
  });
  const made = new Map<Content, NewVersion>();
  for (const { content, label, share } of await to.withShares(labelled)) {
    const { field, original, secret, salts, fileName = '' } = content;
    const salt = await salts.bytes(original.salt, accountName(names));
    const text = typeof secret === 'string' ? secret : (await passkeyKeys(to)).seal(secret);
    const stored = keyring.makeVersion({ label, share, salt }, original.salt, { text }).version;
    const version = isFileVersion(original)
      ? { ...stored, file: { ...original.file, name: boxedName(keyring, field, fileName) } }
      : stored;
    made.set(content, { field, version: original.abandoned ? { ...version, abandoned: true } : version });
  }
  return made;
}

/** What a site has signalled about a passkey is in its listing alone, so that moves too. */
async function withListingOf(original: Original, to: Profile, account: Account, passkey: Passkey): Promise<Account> {
  const [old, keys] = [await passkeyKeys(original.profile), await passkeyKeys(to)];
  return keys.withListing(account, { ...passkey, ...old.listing(original.account, old.field(passkey)) });
}

function originOf({ profile, account }: Original): string {
  return `${profile.pin.id} ${account.id} `;
}

/** A change that was undone does not count, and neither does a frame that someone confirmed while filling. */
function digestOf(account: Account, { title, folder, tags, urls, expires }: Titles): string {
  const live = versionsIn([account]).flatMap(({ version }) => (version.abandoned ? [] : version.timestamp));
  const state = [account.service, account.username, account.sites, title, folder, tags, urls, expires, live.sort()];
  return shortHash(JSON.stringify(state));
}
