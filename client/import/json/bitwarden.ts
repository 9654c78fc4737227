// Bitwarden's JSON export.
import * as v from 'valibot';
import { byCode } from '../../../core/text.ts';
import { type Entry, takeEntry } from '../entries/entry.ts';
import { Reading } from '../entries/reading.ts';

/** Ways of matching under which a URI is not an address to fill on: a regular expression, and never. */
const NOT_A_SITE: unknown[] = [4, 5];

const Text = v.nullish(v.string(), '');
const Scalar = v.nullish(v.pipe(v.union([v.string(), v.boolean(), v.number()]), v.transform(String)), '');
const Parts = v.nullish(v.record(v.string(), Scalar), {});
const list = <S extends v.GenericSchema>(item: S): v.NullishSchema<v.ArraySchema<S, undefined>, never[]> =>
  v.nullish(v.array(item), []);

export const BitwardenItem = v.looseObject({
  name: Text,
  notes: Text,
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
  card: Parts,
  identity: Parts,
  sshKey: Parts,
});

/** What PGen has no place for, by the item's keys. Any other key that is unknown here is named as it stands. */
const LEFT_OUT = new Map([
  ['folderId', 'folders and tags'],
  ['collectionIds', 'folders and tags'],
  ['favorite', 'favourites'],
  ...['id', 'organizationId', 'type', 'secureNote', 'reprompt', 'creationDate', 'revisionDate'].map(
    (key) => [key, "Bitwarden's ids, dates and settings"] as const,
  ),
]);

/** The parts of cards, identities and SSH keys become fields. */
export function readBitwarden(items: v.InferOutput<typeof BitwardenItem>[]): Reading {
  const reading = new Reading('Bitwarden JSON', 'item');
  for (const [index, item] of items.entries()) {
    const row = index + 1;
    const { name, notes, login, fields, passwordHistory, card, identity, sshKey, ...rest } = item;
    if (rest.deletedDate) {
      reading.skipped.push({ row, reason: 'It is in the trash.' });
      continue;
    }
    const kept: Entry['fields'] = [
      ...fields.map(({ name, value }): [string, string] => [name, value]),
      ...[card, identity, sshKey].flatMap((parts) => Object.entries(parts)),
      ...login.uris.flatMap(({ uri, match }): Entry['fields'] => (NOT_A_SITE.includes(match) ? [['url', uri]] : [])),
    ];
    takeEntry(reading, row, {
      title: name,
      urls: login.uris.flatMap(({ uri, match }) => (NOT_A_SITE.includes(match) ? [] : uri)),
      username: login.username,
      password: login.password,
      notes,
      otp: login.totp,
      fields: kept,
      earlierPasswords: passwordHistory
        .toReversed()
        .sort((a, b) => byCode(a.lastUsedDate, b.lastUsedDate))
        .map(({ password }) => password),
    });
    if (login.fido2Credentials.length > 0) reading.notImported.add('passkeys', row);
    for (const [key, value] of Object.entries(rest)) {
      if ([value].flat().some(Boolean)) reading.notImported.add(LEFT_OUT.get(key) ?? key, row);
    }
  }
  return reading;
}
