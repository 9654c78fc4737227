// An account that an imported row may turn out to be, and how the two compare.
import { checkedTitles, hasTitles, isUntitled, type Titles } from '../../core/accounts/titles.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Passkey } from '../../core/passkeys/passkey.ts';
import { type Account, currentVersion } from '../../core/trusted/account.ts';
import { parseUrl } from '../../core/trusted/service-key.ts';
import { type ClearAccount, currentText, siteUrls, unusualUrls } from '../export/format.ts';
import type { Incoming, Row } from './entries/reading.ts';

/** An account that the profile has, or will have. Its `secrets` and `passkeys` are those still to be added. */
export interface Holder extends ClearAccount {
  saved?: Account;
  /** The row that it is made from. */
  row?: Row;
  /** The texts of every version, the abandoned ones and those to be added included. */
  texts: Map<string, string[]>;
  /** Whether the saved account has this passkey, or had it. */
  had?(passkey: Passkey): boolean;
  /** Whether some version could not be opened. */
  locked: boolean;
  /** Whether a saved account gains its `titles` by this import. */
  retitled?: boolean;
}

/**
 * A saved account takes titles only if it has never had any. Of two rows that are one account, the one that `leads`
 * gives the title and folder, and the other's become tags.
 */
export function shareTitles(row: Incoming, holder: Holder, leads: boolean): void {
  if (holder.saved && (hasTitles(holder.saved) || holder.saved.removed)) return;
  const [first, second] = leads ? [row.titles, holder.titles] : [holder.titles, row.titles];
  const [title, folder] = [first.title || second.title, first.folder || second.folder];
  const others = [second.title, second.folder].filter((name) => name !== title && name !== folder);
  const titles: Titles = checkedTitles({
    title,
    folder,
    tags: [...new Set([...first.tags, ...second.tags, ...others])].slice(0, LIMITS.sites),
    urls: unusualUrls(holder.sites, [...first.urls, ...second.urls].slice(0, LIMITS.sites)),
  });
  holder.titles = titles;
  holder.retitled = !isUntitled(titles);
}

/** Whether the holder is known to be for another path of the host or, without a site, of another folder. */
export function isElsewhere(holder: Holder, row: Incoming): boolean {
  if (holder.sites.length + row.sites.length === 0) {
    return holder.titles.folder !== row.titles.folder && (!holder.saved || hasTitles(holder.saved));
  }
  const [held, given] = [pathsOf(holder), pathsOf(row)];
  const isKnown = held.length > 0 && given.length > 0 && (!holder.saved || holder.titles.urls.length > 0);
  return isKnown && !given.some((path) => held.includes(path));
}

/** Each row is compared with every namesake before it, so an address is parsed only once. */
const paths = new WeakMap<Titles, string[]>();

function pathsOf({ sites, titles }: ClearAccount): string[] {
  const found =
    paths.get(titles) ??
    siteUrls(sites.slice(0, 1), titles.urls).map((address) => {
      const url = parseUrl(address);
      return `${url?.pathname.replace(/\/$/, '')}${url?.search}${url?.hash}`;
    });
  if (titles.urls.length > 0) paths.set(titles, found);
  return found;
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
  const has = (field: string): unknown =>
    holder.secrets.has(field) || (holder.saved && currentVersion(holder.saved, field));
  return [...row.secrets.keys()].filter((field) => has(field) && !holds(holder, row, field));
}
