// Bitwarden's JSON export.
import * as v from 'valibot';
import { fromBitwarden } from '../../../core/passkeys/exchange.ts';
import type { Passkey } from '../../../core/passkeys/passkey.ts';
import { byCode } from '../../../core/text.ts';
import { type Entry, type Field, publicName, takeEntry } from '../entries/entry.ts';
import { ARCHIVED, noteAttachment, Reading, usablePasskeys } from '../entries/reading.ts';
import { folderPaths, items, leaves, list, Scalar, shaped, Text } from './shapes.ts';

const KIND = 'a Bitwarden export';
const WIDER = 'and PGen fills on all of its site, subdomains included';
/** The ways of matching that are narrower than PGen's, by their numbers. */
const MATCHES = new Map<unknown, string>([
  [1, `Bitwarden matched an address on its host alone, ${WIDER}`],
  [2, `Bitwarden matched only what starts with an address, ${WIDER}`],
  [3, `Bitwarden matched an exact address, ${WIDER}`],
  [
    4,
    'Bitwarden matched by a regular expression (regex), which gives no site and is kept as the field url. Add sites with "pgen edit --site"',
  ],
  [
    5,
    'Bitwarden never filled on an address, which gives no site and is kept as the field url. PGen still fills there if another site of the account covers it',
  ],
]);
const NOT_A_SITE: unknown[] = [4, 5];

const Folders = list(v.object({ id: Text, name: Text }));
const Export = v.object({ items: v.array(v.unknown()), folders: Folders, collections: Folders });
const Item = v.looseObject({
  name: Text,
  notes: Text,
  folderId: Text,
  collectionIds: list(Text),
  login: v.nullish(
    v.object({
      uris: list(v.object({ uri: Text, match: v.optional(v.unknown()) })),
      username: Text,
      password: Text,
      totp: Text,
      fido2Credentials: list(v.unknown()),
    }),
    {},
  ),
  fields: list(v.object({ name: Text, value: Scalar })),
  passwordHistory: list(v.object({ password: Text, lastUsedDate: Text })),
  attachments: list(v.object({ fileName: Text })),
});

/** What PGen has no place for, by the item's keys. Any other key that is unknown here is named as it stands. */
const LEFT_OUT = new Map([
  ['favorite', 'favourites'],
  ...['id', 'organizationId', 'type', 'secureNote', 'reprompt', 'creationDate', 'revisionDate'].map(
    (key) => [key, "Bitwarden's ids, dates and settings"] as const,
  ),
]);

/** The parts of cards, identities, SSH keys and any other kind of item become fields. */
export function readBitwarden(data: unknown): Reading {
  const reading = new Reading('Bitwarden JSON', 'item');
  const whole = shaped(Export, data, KIND);
  const paths = folderPaths([...whole.folders, ...whole.collections]);
  for (const [index, item] of items(Item, whole.items, KIND).entries()) {
    const row = index + 1;
    const { name, notes, folderId, collectionIds, login, fields, passwordHistory, attachments, archivedDate, ...rest } =
      item;
    if (rest.deletedDate) {
      reading.skipped.push({ row, reason: 'It is in the trash.' });
      continue;
    }
    const [folder = '', ...tags] = [folderId, ...collectionIds].flatMap((id) => paths.get(id) || []);
    const uris = login.uris.filter(({ uri }) => uri);
    const readPasskey = (credential: unknown) => (): Passkey => {
      const { passkey, warning } = fromBitwarden(credential);
      if (warning) reading.warnings.add(warning, row);
      return passkey;
    };
    const kinds = Object.keys(rest).filter((key) => !LEFT_OUT.has(key) && rest[key]?.constructor === Object);
    const history = passwordHistory.toReversed().sort((a, b) => byCode(a.lastUsedDate, b.lastUsedDate));
    for (const { fileName } of attachments) noteAttachment(reading, publicName(fileName), row);
    takeEntry(reading, row, {
      passkeys: usablePasskeys(reading, row, login.fido2Credentials.map(readPasskey)),
      title: name,
      folder,
      tags: archivedDate ? [...tags, ARCHIVED] : tags,
      urls: uris.flatMap(({ uri, match }) => (NOT_A_SITE.includes(match) ? [] : uri)),
      barred: uris.flatMap(({ uri, match }) => (NOT_A_SITE.includes(match) ? uri : [])),
      username: login.username,
      password: login.password,
      notes,
      otp: login.totp,
      fields: [
        ...fields.map(({ name, value }): Field => [name, value]),
        ...kinds.flatMap((key) => leaves('', rest[key])),
      ],
      earlier: earlierOf(
        history.map(({ password }) => password),
        fields.flatMap(({ name, value }) => (name && value ? name : [])),
      ),
    });
    for (const warning of uris.flatMap(({ match }) => MATCHES.get(match) ?? [])) reading.warnings.add(warning, row);
    for (const [key, value] of Object.entries(rest)) {
      if (!kinds.includes(key) && [value].flat().some(Boolean))
        reading.notImported.add(LEFT_OUT.get(key) ?? publicName(key), row);
    }
  }
  return reading;
}

/** The history of passwords also holds the earlier texts of hidden fields, each as `name: text`. */
function earlierOf(history: string[], names: string[]): Entry['earlier'] {
  const textsOf = (name: string): string[] =>
    history.flatMap((text) => (text.startsWith(`${name}: `) ? text.slice(name.length + 2) : []));
  return {
    password: history.filter((text) => !names.some((name) => text.startsWith(`${name}: `))),
    fields: new Map(names.map((name) => [name, textsOf(name)])),
  };
}
