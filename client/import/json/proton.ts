// Proton Pass's JSON export.
import * as v from 'valibot';
import { entryName, type Field, publicName, takeEntry } from '../entries/entry.ts';
import { PROTON_WARNING, ProtonRules, protonAddresses } from '../entries/proton-addresses.ts';
import { noteAttachment, Reading } from '../entries/reading.ts';
import { folderPaths, leaves, list, shaped, Text } from './shapes.ts';

const KIND = 'a Proton Pass export';
const TRASHED = 2;
const Extra = v.object({ fieldName: v.string(), type: Text, data: v.nullish(v.record(v.string(), v.unknown()), {}) });
const Section = v.object({ sectionFields: v.array(Extra) });
const Folder = v.object({ folderId: Text, name: Text, parentFolderId: Text });
const Vault = v.object({ name: Text, folders: list(Folder), items: list(v.unknown()) });
const Export = v.object({ vaults: v.record(v.string(), Vault) });
const Item = v.object({
  state: v.optional(v.unknown()),
  aliasEmail: Text,
  folderId: Text,
  files: list(v.unknown()),
  data: v.object({
    metadata: v.object({ name: Text, note: Text }),
    extraFields: list(Extra),
    content: v.nullish(
      v.looseObject({
        itemUsername: Text,
        username: Text,
        itemEmail: Text,
        password: Text,
        totpUri: Text,
        urls: list(Text),
        autofillUrls: v.nullish(ProtonRules, []),
        passkeys: list(v.unknown()),
      }),
      {},
    ),
  }),
});

/** A vault becomes a folder. The parts of cards, identities and other kinds of item become fields. */
export function readProton(given: unknown): Reading {
  const reading = new Reading('Proton Pass JSON', 'item');
  const vaults = Object.values(shaped(Export, given, KIND).vaults);
  const all = vaults.flatMap(({ name: vault, folders, items }) => {
    const paths = folderPaths(folders.map(({ folderId: id, name, parentFolderId: parent }) => ({ id, name, parent })));
    return items.map((item) => ({ vault, paths, item }));
  });
  for (const [index, { vault, paths, item }] of all.entries()) {
    const { state, aliasEmail, folderId, files, data } = shaped(Item, item, KIND, `Item ${index + 1}`);
    const folder = [vault, paths.get(folderId)].filter(Boolean).join('/');
    const {
      itemUsername,
      username: olderUsername,
      itemEmail,
      password,
      totpUri,
      urls,
      autofillUrls,
      passkeys,
      ...rest
    } = data.content;
    const { name: title, note: notes } = data.metadata;
    const row = entryName({ folder, title }, index);
    if (state === TRASHED) {
      reading.skipped.push({ row, reason: 'It is in the trash.' });
      continue;
    }
    const username = itemUsername || olderUsername || itemEmail || aliasEmail;
    const seed = totpUri ? undefined : data.extraFields.find(({ type, data }) => type === 'totp' && data.totpUri);
    const fields: Field[] = [
      ['email', itemEmail === username ? '' : itemEmail],
      ...Object.entries(rest).flatMap(([key, value]) => [value].flat().flatMap((each) => fieldsOf(key, each))),
      ...data.extraFields.filter((extra) => extra !== seed).flatMap((extra) => fieldsOf('', extra)),
    ];
    if (autofillUrls.some(({ mode }) => mode)) reading.warnings.add(PROTON_WARNING, row);
    for (const file of files) noteAttachment(reading, publicName(leaves('', file)[0]?.[1] ?? ''), row);
    if (passkeys.length > 0) {
      reading.notImported.add('passkeys', row);
      reading.incomplete.add(row);
    }
    const otp = totpUri || `${seed?.data.totpUri ?? ''}`;
    takeEntry(reading, row, {
      title,
      folder,
      ...protonAddresses(urls, autofillUrls),
      username,
      password,
      notes,
      otp,
      fields,
    });
  }
  return reading;
}

/** A number under a card's or network's own key is a code for its type, and means nothing outside Proton Pass. */
function fieldsOf(key: string, value: unknown): Field[] {
  if (v.is(Section, value)) return value.sectionFields.flatMap((extra) => fieldsOf('', extra));
  if (v.is(Extra, value)) return leaves(value.fieldName, Object.values(value.data ?? {}));
  return typeof value === 'number' ? [] : leaves(key, value);
}
