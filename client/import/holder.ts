// An account that an imported row may turn out to be, and how the two compare.
import { hasTitles, isUntitled } from '../../core/accounts/titles.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Passkey } from '../../core/passkeys/passkey.ts';
import { byCode } from '../../core/text.ts';
import { type Account, currentVersion, PASSWORD, type Version, versionsOf } from '../../core/trusted/account.ts';
import { impliedSite, parseUrl } from '../../core/trusted/service-key.ts';
import { type ClearAccount, currentText, siteUrls, unusualUrls } from '../export/format.ts';
import type { Incoming, Row } from './entries/reading.ts';

/** An account that the profile has, or will have. Its `secrets` and `passkeys` are those still to be added. */
export interface Holder extends ClearAccount {
  saved?: Account;
  /** As `newId` of its row. */
  newId?: string;
  /** The row that it is made from. */
  row?: Row;
  /** The texts of every version, the abandoned ones and those to be added included. */
  texts: Map<string, string[]>;
  /** The text of each saved version that could be opened. */
  opened?: Map<Version, string>;
  /** Whether the saved account has this passkey, or had it. */
  had?(passkey: Passkey): boolean;
  /** Whether some current version could not be opened. */
  locked: boolean;
  /** Whether a saved account gains its `titles` by this import. */
  retitled?: boolean;
  /** Whether a saved account gains a new version of a field that it has. */
  updated?: boolean;
  /** Those of `secrets` that are kept without becoming current, each as its field, a line break and its text. */
  setAside?: Set<string>;
  /** The size that its record will have, at most. */
  bytes?: number;
}

/**
 * A saved account takes titles only if it has never had any. Of two rows that are one account, the one that `leads`
 * gives the title and folder, and the other's become tags. Only the first row for an account gives its expiry date.
 */
export function shareTitles(row: Incoming, holder: Holder, { leads = false, isFirst = false }): void {
  if (holder.saved && (hasTitles(holder.saved) || holder.saved.removed)) return;
  const [first, second] = leads ? [row.titles, holder.titles] : [holder.titles, row.titles];
  const [title, folder] = [first.title || second.title, first.folder || second.folder];
  const others = [second.title, second.folder].filter((name) => name && name !== title && name !== folder);
  const tags = new Map<string, string>();
  for (const tag of [...holder.titles.tags, ...row.titles.tags, ...others]) {
    if (tags.size < LIMITS.sites && !tags.has(tag.toLowerCase())) tags.set(tag.toLowerCase(), tag);
  }
  const held = holder.titles.urls;
  const gainsUrls = held.length < LIMITS.sites && row.titles.urls.some((url) => !held.includes(url));
  const expires =
    isFirst || (leads && !row.hidden && !row.expired)
      ? (row.titles.expires ?? holder.titles.expires)
      : holder.titles.expires;
  holder.titles = {
    title,
    folder,
    tags: [...tags.values()].sort(byCode),
    urls: gainsUrls ? unusualUrls(holder.sites, [...first.urls, ...second.urls].slice(0, LIMITS.sites)) : held,
    ...(expires && { expires }),
  };
  holder.retitled = !isUntitled(holder.titles);
}

/** What the row has beside its secrets and sites, and the holder will not have. */
export function lackingDetails({ titles, sites, frames }: Holder, row: Incoming): string[] {
  const names = new Set([titles.title, titles.folder, ...titles.tags, ''].map((name) => name.toLowerCase()));
  const lacksName = (name: string): boolean => !names.has(name.toLowerCase());
  const urls = new Set(titles.urls);
  const lacksUrl = (url: string): boolean => {
    const site = urls.has(url) ? undefined : impliedSite(url);
    return site !== undefined && sites.includes(site) && parseUrl(url)?.href !== `https://${site}/`;
  };
  const lacking = {
    title: lacksName(row.titles.title),
    folder: lacksName(row.titles.folder),
    tags: row.titles.tags.some(lacksName),
    'whole address': row.titles.urls.some(lacksUrl),
    'expiry date': row.titles.expires !== undefined && row.titles.expires !== titles.expires,
    frames: row.frames.some((frame) => !frames.includes(frame)),
  };
  return Object.entries(lacking).flatMap(([what, lacks]) => (lacks ? what : []));
}

/** Whether the holder is known to be for another path of the host or, without a site, of another folder. */
export function isElsewhere(holder: Holder, row: Incoming): boolean {
  if (kindOf(holder) !== kindOf(row) || !isPlaced(holder)) return false;
  const held = pathsOf(holder);
  return ![...pathsOf(row)].some((path) => held.has(path));
}

/** The keys under which a holder is indexed. Unless it `isElsewhere`, one of them is among a row's `placesToSearch`. */
export function placesOf(holder: Holder): string[] {
  return isPlaced(holder) ? [kindOf(holder), ...pathsOf(holder)] : ['unknown'];
}

export function placesToSearch(row: Incoming): string[] {
  return [...pathsOf(row), 'unknown', kindOf(row) === 'by path' ? 'by folder' : 'by path'];
}

function kindOf({ sites }: ClearAccount): 'by path' | 'by folder' {
  return sites.length > 0 ? 'by path' : 'by folder';
}

/** An account that was not imported does not say which path or folder it is for. */
function isPlaced({ saved, sites, titles }: Holder): boolean {
  return !saved || (sites.length > 0 ? titles.urls.length > 0 : hasTitles(saved));
}

/** By a list of addresses, so that each is parsed only once. */
const parsedPaths = new WeakMap<string[], Set<string>>();

/** The paths on the account's first site or, without a site, its folder. Each starts with a slash. */
function pathsOf({ sites, titles }: ClearAccount): Set<string> {
  if (sites.length === 0) return new Set([`/${titles.folder}`]);
  const pathOf = (address: string): string => {
    const url = parseUrl(address);
    return `/${url?.pathname.replace(/\/$/, '')}${url?.search}${url?.hash}`;
  };
  const paths = parsedPaths.get(titles.urls) ?? new Set(siteUrls(sites.slice(0, 1), titles.urls).map(pathOf));
  if (titles.urls.length > 0) parsedPaths.set(titles.urls, paths);
  return paths;
}

/** The names that the account has, and those that it has had. */
export function namesOf({ service, username, secrets, history }: Account): Pick<Account, 'service' | 'username'>[] {
  return [
    { service, username },
    ...secrets.flatMap(({ versions }) => versions),
    ...history.map(({ before }) => before),
  ];
}

export function holds(holder: Holder, row: Incoming, field: string): boolean {
  return holder.texts.get(field)?.includes(currentText(row, field)) ?? false;
}

export function newPasskeys(holder: Holder, row: Incoming): Passkey[] {
  const isComing = ({ credentialId, privateKey }: Passkey): boolean =>
    holder.passkeys.some((each) => each.credentialId === credentialId && each.privateKey === privateKey);
  return row.passkeys.filter((passkey) => !isComing(passkey) && !holder.had?.(passkey));
}

export function isOpen({ locked, saved }: Holder): boolean {
  return !locked && !saved?.removed;
}

/** The row's fields for which the holder has another text. */
export function clashes(holder: Holder, row: Incoming): string[] {
  return [...row.secrets.keys()].filter((field) => !holds(holder, row, field) && hasField(holder, field));
}

/** Whether a text of the row could be one of the holder's earlier versions that did not open. */
export function mayGoBack(holder: Holder, row: Incoming): boolean {
  const { saved, opened } = holder;
  const hasUnopened = (field: string): boolean =>
    !!saved && versionsOf(saved, field).some((version) => !opened?.has(version));
  return clashes(holder, row).some((field) => hasUnopened(field) && !follows(row, holder, field));
}

/** Whether the row's field has had the holder's current text. */
export function follows(row: Incoming, holder: Holder, field: string): boolean {
  return row.secrets.get(field)?.includes(holder.texts.get(field)?.at(-1) ?? '') ?? false;
}

function hasField({ secrets, saved }: Holder, field: string): boolean {
  return secrets.has(field) || (saved !== undefined && currentVersion(saved, field) !== undefined);
}

/** The texts that the holder gains: all of a field that it lacks, or else those after the last one that both have. */
export function newTexts(holder: Holder, row: Incoming, field: string): string[] {
  const texts = row.secrets.get(field) ?? [];
  if (!hasField(holder, field)) return texts;
  const last = texts.findLastIndex((text) => holder.texts.get(field)?.includes(text));
  return texts.slice(last < 0 ? -1 : last + 1);
}

/**
 * Gives the row's sites that the holder does not get. Where a saved account fills is the user's own choice, and a
 * password gains no site from a row that lacks it.
 */
export function shareSites(row: Incoming, holder: Holder): string[] {
  const known = [holder.sites, ...(holder.saved?.history.map(({ before }) => before.sites) ?? [])].flat();
  const sites = row.sites.filter((site) => !known.includes(site));
  const mayWiden = !holder.saved && (row.secrets.has(PASSWORD) || !holder.secrets.has(PASSWORD));
  if (!mayWiden || known.length + sites.length > LIMITS.sites) return sites;
  holder.sites = [...known, ...sites];
  return [];
}
