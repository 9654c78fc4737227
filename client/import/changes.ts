// `import --update` for the entries of an automatic export. Each entry says what PGen wrote into it, so only what has been
// changed in the file since is taken. Where the account has changed too, it wins. No deletion is taken.
import { isDeepStrictEqual } from 'node:util';
import { checkedTitles, NO_TITLES, sameTag, type Titles } from '../../core/accounts/titles.ts';
import { LIMITS } from '../../core/limits.ts';
import { type Account, accountName, currentVersion, PASSWORD, versionsOf } from '../../core/trusted/account.ts';
import { unusualUrls } from '../export/format.ts';
import { textHash } from '../export/kdbx/own-data.ts';
import { accountCommand } from '../scripting/command-line.ts';
import type { Incoming, Origin } from './entries/reading.ts';
import { jsonBytes, secretBytes } from './entries/size.ts';
import { type Holder, namesOf, newPasskeys } from './holder.ts';

/** A row that an automatic export wrote from an account of this profile. */
export type Returning = Incoming & { origin: Origin };

/** What becomes of such a row. */
export interface Merged {
  /** What was done or left, a sentence each. */
  notes: string[];
  /** Why nothing of it is taken. */
  conflict?: string;
  /** Whether something that was changed in the file is not taken. */
  isIncomplete?: boolean;
}

export function isChanged(row: Returning): boolean {
  const { origin, secrets, username, titles } = row;
  const isEdited = (field: string): boolean => isChangedThere(row, field) || addedTexts(row, field).length > 0;
  return (
    origin.changed.length > 0 ||
    username !== origin.username ||
    titles.expires !== origin.titles.expires ||
    [...secrets.keys()].some(isEdited) ||
    deletedParts(row).length > 0 ||
    // An automatic export writes no attachment, so any is new.
    (row.attachments ?? []).length > 0 ||
    row.passkeys.some(({ credentialId }) => credentialId !== origin.passkey)
  );
}

/**
 * Gives the holder what was changed in the row. `isFree` says whether no account has these names. `profileFlag` ends
 * the commands that it suggests.
 */
export function mergeChanges(
  row: Returning,
  holder: Holder | undefined,
  isFree: (names: Pick<Account, 'service' | 'username'>) => boolean,
  profileFlag: string,
): Merged {
  if (!holder?.saved || holder.saved.removed) {
    const next = holder ? ' "pgen undo" brings the account back.' : '';
    return { notes: [], conflict: `It was changed in the file, but its account has been removed here.${next}` };
  }
  if (holder.locked) {
    const conflict = `It cannot be compared with ${accountName(holder)}. First give that one's --salt-file or --passphrase.`;
    return { notes: [], conflict };
  }
  const names = { service: holder.service, username: row.username };
  if (![row.origin.username, holder.username].includes(row.username) && !isFree(names))
    return { notes: [], conflict: `It was ${accountName(holder)}, and now has the names of another account.` };
  const passkeys = newPasskeys(holder, row).filter(({ credentialId }) => credentialId !== row.origin.passkey);
  const added = new Map([...row.secrets.keys()].map((field) => [field, addedTexts(row, field)]));
  if (jsonBytes(holder.saved) + secretBytes(holder, added, passkeys) + 2 * jsonBytes(row.titles) > LIMITS.recordBytes)
    return { notes: [], conflict: `With it, ${accountName(holder)} would be over the limit of 1 MiB for one account.` };

  const { saved } = holder;
  const fields = [...row.secrets.keys()].map((field) => ({ field, ...mergeField(row, holder, saved, field) }));
  const taken = fields.flatMap(({ field, isTaken }) => (isTaken ? field : []));
  holder.passkeys = [...holder.passkeys, ...passkeys];
  const keepsLogin = fields.some(({ field, passedOver }) => field === PASSWORD && passedOver !== undefined);
  const merged = mergeNames(row, holder, saved, keepsLogin);
  taken.push(...(passkeys.length > 0 ? ['passkey'] : []), ...merged.taken);
  holder.updated ||= taken.length + holder.secrets.size > 0;
  const notes = taken.length > 0 ? [`It updates the ${taken.join(' and ')} of ${accountName(saved)}.`] : [];
  for (const { field, passedOver, gainsHistory } of fields) {
    if (passedOver !== undefined) {
      const command = accountCommand('edit', holder, ['--field', field, '--at', `${passedOver}`]) + profileFlag;
      notes.push(
        `Its ${field} was changed both here and in the file. The one from here stays current, and the file's is kept as version ${passedOver}, which "${command}" makes current.`,
      );
    } else if (gainsHistory) notes.push(`Its history has a ${field} that is new here, which is kept but not current.`);
  }
  const deleted = deletedParts(row).filter((part) => part === 'passkey' || holder.texts.has(part));
  if (deleted.length > 0) notes.push(`Its ${deleted.join(' and ')}, deleted in the file, will stay in the account.`);
  if (merged.left.length > 0) notes.push(`The account keeps its own ${merged.left.join(' and ')}, and NOT the file's.`);
  return { notes, isIncomplete: merged.left.length > 0 };
}

interface MergedField {
  /** Whether the file's text becomes the current one. */
  isTaken?: boolean;
  /** The number of the version that has the file's text, where that was changed there and is not the current one. */
  passedOver?: number;
  gainsHistory?: boolean;
}

function mergeField(row: Returning, holder: Holder, saved: Account, field: string): MergedField {
  const [held, pending] = [holder.texts.get(field) ?? [], holder.secrets.get(field) ?? []];
  const there = row.secrets.get(field)?.at(-1) ?? '';
  const here = currentVersion(saved, field) || holder.secrets.has(field) ? held.at(-1) : undefined;
  const added = addedTexts(row, field);
  const unseen = added.filter((text) => !held.includes(text));
  const versions = versionsOf(saved, field);
  // An earlier save of the file may have been imported, before the refresh reached the program that saved this one.
  const isFromFile = here !== undefined && added.includes(here);
  const isChangedHere = !isFromFile && (here && textHash(here)) !== writtenHashes(row, field).at(-1);
  // The account has got this text since the entry was written, and has left it again.
  const wasLeft = versions.some((each) => holder.opened?.get(each) === there && each.timestamp >= row.origin.time);
  const differs = there !== here && (isChangedThere(row, field) || isFromFile);
  if (differs && isChangedThere(row, field) && !isChangedHere && !wasLeft) {
    const texts = [...unseen.filter((text) => text !== there), there];
    holder.secrets.set(field, [...pending, ...texts]);
    holder.texts.set(field, [...held, ...texts]);
    return { isTaken: true };
  }
  if (unseen.length > 0) {
    holder.secrets.set(field, [...pending, ...unseen]);
    holder.texts.set(field, [...unseen, ...held]);
    holder.setAside = new Set([...(holder.setAside ?? []), ...unseen.map((text) => `${field}\n${text}`)]);
  }
  const numbered = [...versions.map((each) => holder.opened?.get(each)), ...pending, ...unseen];
  return differs ? { passedOver: numbered.lastIndexOf(there) + 1 } : { gainsHistory: unseen.length > 0 };
}

/** With `keepsLogin` the file's password is not taken, and so neither are the username and the sites that go with it. */
function mergeNames(
  { origin, ...row }: Returning,
  holder: Holder,
  saved: Account,
  keepsLogin: boolean,
): { taken: string[]; left: string[] } {
  const [taken, left]: [string[], string[]] = [[], []];
  const merge = <T>(name: string, written: T, here: T, there: T, isPossible = true): T => {
    if (isDeepStrictEqual(there, written) || isDeepStrictEqual(there, here)) return here;
    const isTaken = isPossible && isDeepStrictEqual(here, written);
    (isTaken ? taken : left).push(name);
    return isTaken ? there : here;
  };
  /** Both sides' additions and removals count. */
  const mergeList = (name: string, written: string[], here: string[], there: string[], isPossible = true): string[] => {
    const staying = here.filter((each) => there.includes(each) || !written.includes(each));
    const merged = [...new Set([...staying, ...there.filter((each) => !written.includes(each))])];
    return merge(name, here, here, merged, isPossible && merged.length <= LIMITS.sites);
  };
  const [was, here] = [origin.titles, holder.titles];
  const inFile = <K extends 'title' | 'folder' | 'tags'>(name: K, found: Titles[K]): Titles[K] =>
    origin.changed.includes(name) ? found : was[name];
  const shown = (title: string): string => (title === holder.service ? '' : title);
  const hasNewUrls = origin.changed.includes('urls');
  const username = merge('username', origin.username, holder.username, row.username, !keepsLogin);
  const since = saved.history.flatMap(({ time, before }) => (time >= origin.time ? before.sites : []));
  const wasDropped = (site: string): boolean =>
    since.includes(site) && !holder.sites.includes(site) && !origin.sites.includes(site);
  const mayMove = !keepsLogin && !row.sites.some(wasDropped);
  const sites = hasNewUrls ? mergeList('sites', origin.sites, holder.sites, row.sites, mayMove) : holder.sites;
  if (taken.at(-1) === 'sites') taken.splice(-1, 1, `sites (${sites.join(', ') || 'none'})`);
  const urls = [...here.urls.filter((url) => !was.urls.includes(url)), ...row.titles.urls];
  const titles = checkedTitles({
    title: merge('title', was.title, shown(here.title), shown(inFile('title', row.titles.title || row.service))),
    folder: merge('folder', was.folder, here.folder, inFile('folder', row.titles.folder)),
    tags: mergeList('tags', was.tags, here.tags, inFile('tags', row.titles.tags)),
    urls: hasNewUrls ? merge('addresses', here.urls, here.urls, unusualUrls(sites, urls), mayMove) : here.urls,
    expires: merge('expiry date', was.expires, here.expires, row.titles.expires),
  });
  if (taken.length > 0) Object.assign(holder, { username, sites, titles: { ...here, expires: undefined, ...titles } });
  holder.retitled ||= taken.length > 0;
  return { taken, left };
}

/**
 * A row that does not say what PGen wrote into it, such as one that was added to the file. A field counts as changed on
 * both sides, unless the row's history shows that it once had the account's current text.
 */
export function asAddedTo({ texts }: Holder, saved: Account, row: Incoming): Returning {
  const fields = [...row.secrets].flatMap(([field, versions]): Origin['fields'] => {
    const shared = versions.slice(0, versions.lastIndexOf(texts.get(field)?.at(-1) ?? '') + 1);
    return shared.length > 0 ? [[field, shared.map(textHash)]] : [];
  });
  // A username that the account has had was changed here, and any other in the file.
  const username = namesOf(saved).some((each) => each.username === row.username) ? row.username : saved.username;
  const written = {
    profile: '',
    account: saved.id,
    entry: '',
    time: '',
    username,
    fields,
    sites: [],
    titles: NO_TITLES,
  };
  const changed: Origin['changed'] = ['folder', 'tags', 'urls'];
  return { ...row, origin: { ...written, changed: row.titles.title ? ['title', ...changed] : changed } };
}

/**
 * Sees to it that the entries which were added to an automatic export are still in it after the next refresh, as the same
 * entries: a new account gets one of the export's tags, and its entry's id. `accounts` are those of the profile.
 */
export function adopt(rows: Incoming[], tags: string[], accounts: Account[]): void {
  const taken = new Set(accounts.map(({ id }) => id));
  for (const row of rows) {
    const { entryId = '', titles } = row;
    if (/^[\da-f]{32}$/.test(entryId) && !taken.has(entryId)) row.newId = entryId;
    taken.add(entryId);
    if (tags.length > 0 && !titles.tags.some((tag) => tags.some((each) => sameTag(each, tag))))
      row.titles = checkedTitles({ ...titles, tags: [...tags.slice(0, 1), ...titles.tags].slice(0, LIMITS.sites) });
  }
}

function writtenHashes({ origin }: Returning, field: string): string[] {
  return origin.fields.find(([name]) => name === field)?.[1] ?? [];
}

function isChangedThere(row: Returning, field: string): boolean {
  return textHash(row.secrets.get(field)?.at(-1) ?? '') !== writtenHashes(row, field).at(-1);
}

/** The texts of the entry and its history that PGen did not write, oldest first. */
function addedTexts(row: Returning, field: string): string[] {
  const written = new Set(writtenHashes(row, field));
  return [...new Set(row.secrets.get(field)?.toReversed())].reverse().filter((text) => !written.has(textHash(text)));
}

function deletedParts({ origin, secrets, passkeys }: Returning): string[] {
  const fields = origin.fields.flatMap(([field]) => (secrets.has(field) ? [] : field));
  return origin.passkey && passkeys.length === 0 ? [...fields, 'passkey'] : fields;
}
