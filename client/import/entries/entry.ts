// From an entry of another manager to an account.

import { LIMITS } from '../../../core/limits.ts';
import { checkedKey, checkedName, isPrintable, UNPRINTABLE } from '../../../core/text.ts';
import { NOTES, OTP, PASSWORD } from '../../../core/trusted/account.ts';
import { impliedSite, parseUrl, serviceKey } from '../../../core/trusted/service-key.ts';
import { MAIN_FIELDS } from '../../export/format.ts';
import type { Reading, Row } from './reading.ts';

const HAS_SCHEME = /^[a-z][a-z\d+.-]*:\/\//i;
/** LastPass writes these for an entry without an address, a secure note and a folder. */
const NO_ADDRESS = /^(https?:\/\/|http:\/\/(sn|group)\/?)?$/i;

/** Any text may be empty. */
export interface Entry {
  /** Given by PGen's own CSV alone. */
  service?: string;
  title: string;
  urls: string[];
  username: string;
  password: string;
  notes: string;
  otp: string;
  fields: [name: string, text: string][];
  /** Oldest first. */
  earlierPasswords?: string[];
}

/** Adds the entry to `reading` as an account, or notes why not. No secret is altered. */
export function takeEntry(reading: Reading, row: Row, entry: Entry): void {
  reading.take(row, () => {
    const given = entry.urls.map((url) => url.trim()).filter((url) => !NO_ADDRESS.test(url));
    if (given.some((url) => /^chrome:\/\/FirefoxAccounts/i.test(url))) {
      return void reading.skipped.push({ row, reason: "It holds Firefox's own sync keys, and is no login." });
    }
    const isTitle = (url: string): boolean => !entry.title.trim() && !HAS_SCHEME.test(url) && !siteOf(url);
    const title = oneLine(entry.title) || oneLine(given.find(isTitle) ?? '');
    const urls = given.filter((url) => !isTitle(url) || oneLine(url) !== title);
    const { service, sites } = identify(entry.service, urls, title);
    const whole = urls.filter((url) => !siteOf(url) || parseUrl(url)?.password);
    const fields: Entry['fields'] = [...entry.fields, ['url', whole.join('\n')]];
    const username = isPrintable(entry.username) ? entry.username : oneLine(entry.username);
    if (username !== entry.username) {
      fields.push(['username', entry.username]);
      reading.warnings.add('A username loses its control characters, and is kept whole as the field username', row);
    }
    const secrets = secretsOf({ ...entry, fields });
    if (secrets.size === 0 && urls.length === 0 && username === '') {
      return void reading.skipped.push({ row, service, username: '', reason: 'It is empty.' });
    }
    if (title && (impliedSite(title) ?? title.toLowerCase().normalize('NFC')) !== service) {
      reading.notImported.add('titles that differ from the service key', row);
    }
    if (urls.some((url) => !whole.includes(url) && /[^/]\/[^/]/.test(url))) {
      reading.notImported.add('the part of a URL after its host', row);
    }
    return { service, username: checkedName('username', username), sites, frames: [], secrets };
  });
}

/** The site of a web address, which may lack its scheme. */
function siteOf(url: string): string | undefined {
  const site = impliedSite(HAS_SCHEME.test(url) ? url : url.replace(/[/?#].*/s, ''));
  return site && checkedKey('site', site);
}

function identify(own: string | undefined, urls: string[], title: string): { service: string; sites: string[] } {
  const sites = [...new Set(urls.flatMap((url) => siteOf(url) ?? []))];
  const elsewhere = urls.map((url) => (HAS_SCHEME.test(url) ? parseUrl(url)?.host : '')).find(Boolean);
  const name = own || sites[0] || elsewhere;
  if (name) return { service: serviceKey(name), sites };
  const site = urls.some((url) => HAS_SCHEME.test(url)) ? undefined : impliedSite(title);
  return { service: serviceKey(title || 'untitled'), sites: site ? [site] : [] };
}

function secretsOf({ password, notes, otp, fields, earlierPasswords = [] }: Entry): Map<string, string[]> {
  const secrets = new Map<string, string[]>();
  if (password) secrets.set(PASSWORD, [...earlierPasswords.filter(Boolean), password]);
  if (notes) secrets.set(NOTES, [notes]);
  if (otp) secrets.set(OTP, [otp]);
  const orphans: Entry['fields'] = password ? [] : earlierPasswords.map((text) => ['earlier password', text]);
  for (const [name, text] of [...fields, ...orphans].filter(([, text]) => text)) {
    const stem = checkedKey('name of a field', oneLine(name.slice(0, LIMITS.name / 2)) || 'field');
    let field = stem;
    for (let count = 2; secrets.has(field) || MAIN_FIELDS.includes(field); count++) field = `${stem}-${count}`;
    secrets.set(field, [text]);
  }
  return secrets;
}

function oneLine(text: string): string {
  return text.replace(UNPRINTABLE, ' ').trim();
}
