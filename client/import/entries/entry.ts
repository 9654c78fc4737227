// From an entry of another manager to an account.

import { isDay } from '../../../core/accounts/expiry.ts';
import { checkedTitles } from '../../../core/accounts/titles.ts';
import { LIMITS } from '../../../core/limits.ts';
import type { Passkey } from '../../../core/passkeys/passkey.ts';
import { checkedName, isPrintable } from '../../../core/text.ts';
import { impliedSite, parseUrl, serviceKey } from '../../../core/trusted/service-key.ts';
import { type ClearAccount, unusualUrls } from '../../export/format.ts';
import {
  type Address,
  checkedOrigin,
  checkedSite,
  HAS_SCHEME,
  isAddress,
  LONGEST_URL,
  mayHideAnother,
  readAddresses,
} from './addresses.ts';
import { nameWithoutCredentials, withoutCredentials } from './credentials.ts';
import { type Field, type Secrets, secretsOf } from './fields.ts';
import { oneLine, publicName } from './names.ts';
import type { Attachment, Origin, Reading, Row } from './reading.ts';

/** A field that says until when a key, a card or a paper is good. */
const EXPIRY = /^(expires|expir(y|ation)[ _]?(date)?)$/i;

/** Any text may be empty. */
export interface Entry extends Secrets {
  /** Given by PGen's own exports alone, as is `exact`. */
  service: string;
  /** With this, `urls` give no sites, and names are taken as they are. */
  exact?: { sites: string[]; frames: string[] };
  title: string;
  /** Its parts are joined by slashes. */
  folder: string;
  tags: string[];
  /** Each may hold several addresses. */
  urls: string[];
  /** Addresses that must give no site. With any, the title gives none either. */
  barred: string[];
  username: string;
  passkeys: Passkey[];
  attachments: Attachment[];
  expires?: Date | undefined;
  /** Its manager kept it from the browser, so it gets no sites. */
  hidden?: boolean;
  /** What its user typed to get it, where a manager has such names. */
  formerName?: string;
  origin?: Origin | undefined;
  entryId?: string;
}

const EMPTY: Entry = {
  service: '',
  exact: undefined,
  title: '',
  folder: '',
  tags: [],
  urls: [],
  barred: [],
  username: '',
  password: '',
  notes: '',
  otp: '',
  fields: [],
  earlier: {},
  passkeys: [],
  attachments: [],
};

/** Adds the entry to `reading` as an account, or notes why not. No secret is altered. */
export function takeEntry(reading: Reading, row: Row, given: Partial<Entry>): void {
  const entry = { ...EMPTY, ...given };
  const { attachments, hidden = false, formerName, expires, origin, entryId } = entry;
  for (const attachment of attachments) reading.noteAttachment(attachment, publicName(attachment.name), row);
  reading.take(row, () => {
    const account = entry.exact ? exactAccount(reading, row, entry, entry.exact) : accountOf(reading, row, entry);
    const expired = expires !== undefined && expires.getTime() <= Date.now();
    return account && Object.assign(account, { attachments, hidden, expired, formerName, origin, entryId });
  });
}

function accountOf(reading: Reading, row: Row, entry: Entry): ClearAccount | undefined {
  const { passkeys, hidden } = entry;
  const all = readAddresses(entry.urls);
  if (all.some(({ given }) => /^chrome:\/\/FirefoxAccounts/i.test(given))) {
    return void reading.skipped.push({ row, reason: "It holds Firefox's own sync keys, and is no login." });
  }
  const standIn = entry.title.trim() ? undefined : all.find(({ given, site }) => !site && !HAS_SCHEME.test(given));
  const title = publicName(standIn?.safe ?? entry.title);
  const addresses = all.filter((address) => address !== standIn || oneLine(address.given) !== title);
  const { service, sites: named } = identify(entry, addresses, title);
  const sites = hidden ? [] : named;
  const isKept = ({ given, safe, site }: Address): boolean =>
    !hidden && !!site && given === safe && given.length < LONGEST_URL - 8;
  const whole = addresses.filter((address) => !isKept(address)).map(({ given }) => given);
  const fields: Field[] = [...entry.fields, ['url', [...whole, ...entry.barred].join('\n')]];
  const warn = (message: string): void => reading.warnings.add(message, row);
  if (!standIn && title !== oneLine(entry.title)) {
    fields.push(['title', entry.title]);
    warn('A title is too long or holds credentials, and is kept whole as the field title');
  }
  const username = isPrintable(entry.username) ? entry.username : oneLine(entry.username);
  if (username !== entry.username) {
    fields.push(['username', entry.username]);
    warn('A username loses its control characters, and is kept whole as the field username');
  }
  if (sites !== named && named.length > 0) {
    warn('An entry was hidden from the browser, so it gets no site. "pgen edit --site" adds one');
  }
  if (addresses.some(({ given, site }) => !site && /^https?:/i.test(given))) {
    warn('A web address names no one site, so it is only kept as the field url');
  }
  if (addresses.some(mayHideAnother)) {
    warn('An address has another in its query, which gives no site. "pgen edit --site" adds one');
  }
  const secrets = secretsOf(reading, row, { ...entry, fields });
  // Without a title, a lone word may be one.
  const hasAddress = addresses.some(({ given }) => title !== '' || isAddress(given));
  const isBare = secrets.size === 0 && !hasAddress && username === '' && !entry.service && passkeys.length === 0;
  if (isBare && entry.attachments.length === 0) {
    const isFolder = !title && entry.folder;
    return void reading.skipped.push(isFolder ? folderRow(row) : { row, service, username, reason: 'It is empty.' });
  }
  const urls = addresses.flatMap(({ site, url }) => (site ? url : []));
  const titles = checkedTitles({
    title: title === service ? '' : title,
    ...groupsOf(reading, row, entry),
    urls: unusualUrls(sites, urls),
    expires: dayOf(entry.expires) ?? fields.find(([name, text]) => EXPIRY.test(name) && isDay(text))?.[1],
  });
  const account = {
    service,
    username: checkedName('username', username),
    sites,
    frames: [],
    titles,
    secrets,
    passkeys,
  };
  return isBare ? void reading.skipFileOnly({ ...account, row, attachments: entry.attachments }) : account;
}

/** For a manager that lists an address among the others even where it must give no site. */
export function withoutBarred(urls: string[], barred: string[]): Pick<Entry, 'urls' | 'barred'> {
  const unwanted = new Set(barred);
  return { urls: urls.filter((url) => !unwanted.has(url)), barred };
}

export function folderRow(row: Row): { row: Row; reason: string } {
  return { row, reason: 'It only describes a folder.' };
}

/** What messages call an entry of a vault, where a number would mean nothing to its user. */
export function entryName({ folder = '', title = '' }: Partial<Entry>, index: number): Row {
  return title.trim() ? `"${[folder, title].map(publicName).filter(Boolean).join('/')}"` : index + 1;
}

function exactAccount(
  reading: Reading,
  row: Row,
  entry: Entry,
  exact: { sites: string[]; frames: string[] },
): ClearAccount {
  const { service, username, title, folder, tags, urls, passkeys } = entry;
  const name = nameWithoutCredentials(service);
  const sites = exact.sites.map(checkedSite);
  const fields: Field[] = name === service ? entry.fields : [...entry.fields, ['title', service]];
  return {
    service: serviceKey(name),
    username: checkedName('username', username),
    sites,
    frames: exact.frames.map(checkedOrigin),
    titles: checkedTitles({
      title,
      folder,
      tags,
      urls: unusualUrls(sites, urls.map(withoutCredentials)),
      expires: dayOf(entry.expires),
    }),
    secrets: secretsOf(reading, row, { ...entry, fields }),
    passkeys,
  };
}

function identify(entry: Entry, addresses: Address[], title: string): { service: string; sites: string[] } {
  const sites = [...new Set(addresses.flatMap(({ site }) => site ?? []))];
  const urls = addresses.map(({ safe }) => safe).filter((url) => HAS_SCHEME.test(url));
  const elsewhere = urls.map((url) => parseUrl(url)?.host).find((host) => host && !host.includes('*'));
  const name = nameWithoutCredentials(entry.service) || sites[0] || elsewhere || entry.passkeys[0]?.rpId;
  if (name) return { service: serviceKey(name), sites };
  const isPlaced = entry.barred.length > 0 || addresses.some(({ given }) => HAS_SCHEME.test(given));
  const site = isPlaced ? undefined : impliedSite(title);
  return { service: serviceKey(title || 'untitled'), sites: site ? [site] : [] };
}

function groupsOf(reading: Reading, row: Row, { folder, tags }: Entry): Pick<Entry, 'folder' | 'tags'> {
  const shown = (text: string): string => {
    const name = text && publicName(text);
    if (name !== oneLine(text))
      reading.leaveOut('the part of a folder or tag that is too long or holds credentials', row);
    return name;
  };
  const distinct = new Map(
    tags
      .toReversed()
      .map(shown)
      .filter(Boolean)
      .map((tag) => [tag.toLowerCase(), tag]),
  );
  // One tag too many is enough to have the entry refused.
  return { folder: shown(folder), tags: [...distinct.values()].slice(0, LIMITS.sites + 1) };
}

function dayOf(time: Date | undefined): string | undefined {
  const day = time?.toJSON()?.slice(0, 10) ?? '';
  return isDay(day) ? day : undefined;
}
