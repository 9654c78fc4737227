// From an entry of another manager to an account.

import { checkedTitles, type Titles } from '../../../core/accounts/titles.ts';
import { LIMITS } from '../../../core/limits.ts';
import type { Passkey } from '../../../core/passkeys/passkey.ts';
import { checkedKey, checkedName, isPrintable, UNPRINTABLE } from '../../../core/text.ts';
import { NOTES, OTP, PASSWORD } from '../../../core/trusted/account.ts';
import { impliedSite, parseUrl, serviceKey } from '../../../core/trusted/service-key.ts';
import { type ClearAccount, MAIN_FIELDS, unusualUrls } from '../../export/format.ts';
import { type Address, checkedOrigin, checkedSite, HAS_SCHEME, mayHideAnother, readAddresses } from './addresses.ts';
import { nameWithoutCredentials, withoutCredentials } from './credentials.ts';
import type { Reading, Row } from './reading.ts';

export type Field = [name: string, text: string];

/** Any text may be empty. */
export interface Entry {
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
  password: string;
  notes: string;
  otp: string;
  fields: Field[];
  /** Earlier texts, oldest first: of `password`, `notes` and `otp`, and of each of `fields` by its name. */
  earlier: { password?: string[]; notes?: string[]; otp?: string[]; fields?: Map<string, string[]> };
  passkeys: Passkey[];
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
};

/** Adds the entry to `reading` as an account, or notes why not. No secret is altered. */
export function takeEntry(reading: Reading, row: Row, given: Partial<Entry>): void {
  const entry = { ...EMPTY, ...given };
  reading.take(row, () => {
    if (entry.exact) return exactAccount(entry, entry.exact);
    const { passkeys } = entry;
    const all = readAddresses(entry.urls);
    if (all.some(({ given }) => /^chrome:\/\/FirefoxAccounts/i.test(given))) {
      return void reading.skipped.push({ row, reason: "It holds Firefox's own sync keys, and is no login." });
    }
    const standIn = entry.title.trim() ? undefined : all.find(({ given, site }) => !site && !HAS_SCHEME.test(given));
    const title = publicName(standIn?.safe ?? entry.title);
    const addresses = all.filter((address) => address !== standIn || oneLine(address.given) !== title);
    const { service, sites } = identify(entry, addresses, title);
    const whole = addresses.filter(({ given, safe, site }) => !site || given !== safe).map(({ given }) => given);
    const fields: Field[] = [...entry.fields, ['url', [...whole, ...entry.barred].join('\n')]];
    if (!standIn && title !== oneLine(entry.title)) {
      fields.push(['title', entry.title]);
      reading.warnings.add('A title is too long or holds credentials, and is kept whole as the field title', row);
    }
    const username = isPrintable(entry.username) ? entry.username : oneLine(entry.username);
    if (username !== entry.username) {
      fields.push(['username', entry.username]);
      reading.warnings.add('A username loses its control characters, and is kept whole as the field username', row);
    }
    if (addresses.some(({ given, site }) => !site && /^https?:/i.test(given))) {
      reading.warnings.add('A web address names no one site, so it is only kept as the field url', row);
    }
    if (addresses.some(mayHideAnother)) {
      reading.warnings.add(
        'An address has another in its query, which gives no site. "pgen edit --site" adds one',
        row,
      );
    }
    const secrets = secretsOf({ ...entry, fields });
    if (secrets.size === 0 && addresses.length === 0 && username === '' && !entry.service && passkeys.length === 0) {
      const isFolder = !title && entry.folder;
      return void reading.skipped.push(isFolder ? folderRow(row) : { row, service, username, reason: 'It is empty.' });
    }
    const urls = addresses.flatMap(({ site, url }) => (site ? url : []));
    const titles = titlesOf({ ...entry, title: title === service ? '' : title, urls: unusualUrls(sites, urls) });
    return { service, username: checkedName('username', username), sites, frames: [], titles, secrets, passkeys };
  });
}

export function folderRow(row: Row): { row: Row; reason: string } {
  return { row, reason: 'It only describes a folder.' };
}

/** What messages call an entry of a vault, where a number would mean nothing to its user. */
export function entryName({ folder = '', title = '' }: Partial<Entry>, index: number): Row {
  return title.trim() ? `"${[folder, title].map(publicName).filter(Boolean).join('/')}"` : index + 1;
}

/** A text as it may be shown and used as a name. */
export function publicName(text: string): string {
  return oneLine(
    nameWithoutCredentials(
      oneLine(text)
        .normalize('NFC')
        .slice(0, 16 * LIMITS.name),
    ).slice(0, LIMITS.name),
  );
}

function exactAccount(entry: Entry, exact: { sites: string[]; frames: string[] }): ClearAccount {
  const { service, username, title, folder, tags, urls, passkeys } = entry;
  const name = nameWithoutCredentials(service);
  const sites = exact.sites.map(checkedSite);
  const fields: Field[] = name === service ? entry.fields : [...entry.fields, ['title', service]];
  return {
    service: serviceKey(name),
    username: checkedName('username', username),
    sites,
    frames: exact.frames.map(checkedOrigin),
    titles: checkedTitles({ title, folder, tags, urls: unusualUrls(sites, urls.map(withoutCredentials)) }),
    secrets: secretsOf({ ...entry, fields }),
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

function titlesOf({ title, folder, tags, urls }: Titles): Titles {
  return checkedTitles({ title, folder: publicName(folder), tags: tags.map(publicName), urls });
}

function secretsOf({ password, notes, otp, fields, earlier, exact }: Entry): Map<string, string[]> {
  const secrets = new Map<string, string[]>();
  const keep = (field: string, text: string, before: string[] = []): void => {
    if (text) secrets.set(field, [...before.filter(Boolean), text]);
  };
  keep(PASSWORD, password, earlier.password);
  keep(NOTES, notes, earlier.notes);
  keep(OTP, otp, earlier.otp);
  const orphans = password ? [] : (earlier.password ?? []).map((text): Field => ['earlier password', text]);
  const counts = new Map<string, number>();
  for (const [name, text] of [...fields, ...orphans].filter(([, text]) => text)) {
    const stem = checkedKey('name of a field', (exact ? oneLine : publicName)(name.toLowerCase()) || 'field');
    let field = stem;
    while (secrets.has(field) || MAIN_FIELDS.includes(field)) {
      counts.set(stem, (counts.get(stem) ?? 1) + 1);
      field = `${oneLine(stem.slice(0, LIMITS.name / 2))}-${counts.get(stem)}`;
    }
    keep(field, text, earlier.fields?.get(name));
  }
  return secrets;
}

function oneLine(text: string): string {
  return text.replace(UNPRINTABLE, ' ').trim().normalize('NFC');
}
