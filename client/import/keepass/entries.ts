// From KeePass's entries to accounts.
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { fromKeePass, isKeePassPasskeyAttribute } from '../../../core/passkeys/exchange.ts';
import { tryJson } from '../../../core/text.ts';
import { writtenNames } from '../../export/kdbx/own-data.ts';
import { type Entry, entryName, type Field, publicName, takeEntry } from '../entries/entry.ts';
import { noteAttachment, type Reading, type Row, usablePasskeys } from '../entries/reading.ts';
import type { Progress } from '../entries/source.ts';
import type { Item, Snapshot } from './document.ts';
import { REFERENCE, References } from './references.ts';
import { seedOf } from './seeds.ts';

/** The attributes that become names and sites, which are not secret. */
const NAME = /^(Title|UserName|URL([ _-]?\d+)?|KP2A_URL.*)$/;
/** The Kee extension keeps further addresses in the attribute "KPRPC JSON". */
const KeeSettings = v.object({ altURLs: v.array(v.string()) });

export function takeItems(reading: Reading, items: Item[], progress: Progress): Reading {
  const references = new References(items);
  const resolved = ({ strings, own }: Snapshot): Snapshot => {
    // What PGen wrote is exact, be it a password that looks like a reference.
    const referring = [...strings].filter(([, text]) => text.includes('{') && !own?.literal?.includes(text));
    const changed = referring.map(([key, text]): Field => [key, references.resolve(text, NAME.test(key))]);
    return { own, strings: changed.length > 0 ? new Map([...strings, ...changed]) : strings };
  };
  for (const [index, item] of items.entries()) {
    // KeePassXC leaves the custom data out of the copy that it adds to the history.
    const history = item.history.map(({ strings, own = item.own }) => ({ strings, own }));
    const current = { ...item, ...resolved(item), history: history.map(resolved) };
    const row = entryName({ folder: item.folder, title: nameIn(current, 'Title') }, index);
    if (item.discarded) reading.skipped.push({ row, reason: item.discarded });
    else takeItem(reading, row, current);
    if (items.length >= 1000) progress('Reading', index + 1, items.length);
  }
  return reading;
}

function takeItem(reading: Reading, row: Row, item: Item): void {
  const { strings, folder, tags, created } = item;
  const [title, username] = [nameIn(item, 'Title'), nameIn(item, 'UserName')];
  const kee = tryJson(strings.get('KPRPC JSON') ?? 'null');
  const urlKeys = [...strings.keys()].filter((key) => NAME.test(key) && key.includes('URL'));
  urlKeys.sort((a, b) => Number(b === 'URL') - Number(a === 'URL') || a.localeCompare(b, 'en', { numeric: true }));
  const urls = [...urlKeys.map((key) => nameIn(item, key)), ...(v.is(KeeSettings, kee) ? kee.altURLs : [])].filter(
    Boolean,
  );
  const unresolved = [...strings].filter(([key, text]) => NAME.test(key) && nameIn(item, key) !== text);
  if (unresolved.length > 0) {
    reading.warnings.add('A name or address refers to a secret or to no entry, and is kept whole as a field', row);
  }
  const { current, earlier } = versionsOf(item, publicName(title));
  const custom = ([key]: [string, unknown]): boolean => !['Password', 'Notes', 'otp'].includes(key);
  if ([...earlier.keys()].some((key) => key !== 'Password' && !current.has(key))) {
    reading.notImported.add('the history of fields that were deleted or emptied', row);
  }
  for (const name of item.attachments) noteAttachment(reading, publicName(name), row);
  const names = { title, folder, tags, urls };
  takeEntry(reading, row, {
    username,
    ...names,
    ...exactNames(item, names),
    password: current.get('Password') ?? '',
    notes: current.get('Notes') ?? '',
    otp: current.get('otp') ?? '',
    fields: [...[...current].filter(custom), ...unresolved],
    earlier: {
      password: earlier.get('Password'),
      notes: earlier.get('Notes'),
      otp: earlier.get('otp'),
      fields: earlier,
    },
    passkeys: usablePasskeys(reading, row, [() => fromKeePass(strings, { username, created })]),
  });
}

/** Without any reference that is left in it, whose search text may be a password. */
function nameIn({ strings, own }: Snapshot, key: string): string {
  const text = strings.get(key) ?? '';
  return own?.literal?.includes(text) ? text : text.replace(REFERENCE, '');
}

/** By attribute, with the seed under `otp` however it was spelled. */
function secretsOf({ strings, own }: Snapshot, title: string): Map<string, string> {
  const seed = seedOf(strings, title);
  const isSecret = ([key, text]: Field): boolean =>
    text !== '' && !NAME.test(key) && !isKeePassPasskeyAttribute(key) && !seed?.keys.includes(key);
  const secrets = new Map([...strings].filter(isSecret));
  if (own?.otp && own.otp.written === strings.get('otp')) return secrets.set('otp', own.otp.stored);
  return seed ? secrets.set('otp', seed.text) : secrets;
}

/** KeePass copies the whole entry at any change, so a field has a version only where its text changed. */
function versionsOf(item: Item, title: string): { current: Map<string, string>; earlier: Map<string, string[]> } {
  const current = secretsOf(item, title);
  const later = new Map<string, string>();
  const earlier = new Map<string, string[]>();
  for (const snapshot of item.history.toReversed()) {
    for (const [key, text] of secretsOf(snapshot, title)) {
      if ((later.get(key) ?? current.get(key)) === text && !snapshot.own?.versions?.includes(key)) continue;
      later.set(key, text);
      earlier.set(key, [text, ...(earlier.get(key) ?? [])]);
    }
  }
  return { current, earlier };
}

/** The names that PGen exported, as far as the user has not changed the entry since. */
function exactNames({ own }: Item, found: Pick<Entry, 'title' | 'folder' | 'tags' | 'urls'>): Partial<Entry> {
  if (!own?.account) return {};
  const { service, sites, frames, titles } = own.account;
  const written = writtenNames(own.account);
  const sorted = (tags: string[]): string[] => [...new Set(tags.map((tag) => tag.trim()).filter(Boolean))].sort();
  const sameTitle = found.title === written.title;
  if (!isDeepStrictEqual(found.urls, written.urls) || (sites.length === 0 && !sameTitle)) return {};
  return {
    service,
    exact: { sites, frames },
    urls: titles.urls,
    ...(sameTitle && { title: titles.title }),
    ...(found.folder === written.folder && { folder: titles.folder }),
    ...(isDeepStrictEqual(sorted(found.tags), sorted(written.tags)) && { tags: titles.tags }),
  };
}
