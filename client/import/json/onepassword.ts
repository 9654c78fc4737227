// The file export.data in 1Password's 1PUX archive.
import * as v from 'valibot';
import { type Entry, entryName, type Field, publicName, takeEntry } from '../entries/entry.ts';
import { ARCHIVED, noteAttachment, Reading } from '../entries/reading.ts';
import { leaves, list, Scalar, shaped, Text } from './shapes.ts';

const KIND = 'a 1Password export';
const File = v.object({ fileName: Text });
const SectionField = v.object({
  title: Text,
  id: Text,
  value: v.nullish(v.record(v.string(), v.unknown()), {}),
  file: v.nullish(File),
});
const Item = v.object({
  state: Text,
  trashed: v.optional(v.unknown()),
  file: v.nullish(File),
  overview: v.nullish(
    v.object({ title: Text, url: Text, urls: list(v.object({ url: Text, mode: Text })), tags: list(Text) }),
    {},
  ),
  details: v.nullish(
    v.object({
      loginFields: list(v.object({ value: Scalar, name: Text, id: Text, fieldType: Text, designation: Text })),
      notesPlain: Text,
      password: Text,
      sections: list(v.object({ fields: list(SectionField) })),
      passwordHistory: list(v.object({ value: Text, time: v.nullish(v.number(), 0) })),
      documentAttributes: v.nullish(File),
      passkey: v.optional(v.unknown()),
    }),
    {},
  ),
});
const Export = v.object({
  accounts: list(
    v.object({ vaults: list(v.object({ attrs: v.nullish(v.object({ name: Text }), {}), items: list(v.unknown()) })) }),
  ),
});
type Item = v.InferOutput<typeof Item>;

/** A vault becomes a folder. */
export function readOnePassword(data: unknown): Reading {
  const reading = new Reading('1Password 1PUX', 'item');
  const vaults = shaped(Export, data, KIND).accounts.flatMap((account) => account.vaults);
  const all = vaults.flatMap(({ attrs, items }) => items.map((given) => ({ folder: attrs.name, given })));
  for (const [index, { folder, given }] of all.entries()) {
    // Early exports wrap each item once more.
    const bare = v.is(v.object({ item: v.looseObject({}) }), given) ? given.item : given;
    const item = shaped(Item, bare, KIND, `Item ${index + 1}`);
    const { overview, details } = item;
    const row = entryName({ folder, title: overview.title }, index);
    if (item.trashed === true || ['trashed', 'deleted'].includes(item.state)) {
      reading.skipped.push({ row, reason: 'It is in the trash.' });
      continue;
    }
    const parts = details.sections.flatMap(({ fields }) => fields);
    for (const file of [
      item.file,
      details.documentAttributes,
      ...parts.flatMap(({ file, value }) => [file, value.file]),
    ]) {
      if (v.is(File, file)) noteAttachment(reading, publicName(file.fileName ?? ''), row);
    }
    if (details.passkey) {
      reading.notImported.add('passkeys', row);
      reading.incomplete.add(row);
    }
    if (overview.urls.some(({ mode }) => mode && mode !== 'default')) {
      reading.warnings.add(
        '1Password filled on an exact host or never, and PGen fills on all of each site that it keeps',
        row,
      );
    }
    takeEntry(reading, row, { ...entryOf(item), folder });
  }
  return reading;
}

function entryOf({ state, overview, details }: Item): Partial<Entry> {
  const boxes = details.loginFields.filter(
    ({ value, fieldType }) => value && !['B', 'C', 'I', 'R'].includes(fieldType),
  );
  const parts = details.sections.flatMap(({ fields }) => fields).map((part) => ({ ...part, texts: textsOf(part) }));
  const rest = new Set([...boxes, ...parts.filter(({ texts }) => texts.length > 0)]);
  /** The text of the first that fits, which is then no field. */
  const take = (fits: (each: typeof rest extends Set<infer Each> ? Each : never) => boolean): string => {
    const found = [...rest].find(fits);
    if (!found) return '';
    rest.delete(found);
    return 'texts' in found ? (found.texts[0]?.[1] ?? '') : found.value;
  };
  const role = (name: string): string =>
    take((each) => 'designation' in each && each.designation === name) ||
    take((each) => 'texts' in each && each.id === name);
  const barred = overview.urls.flatMap(({ url, mode }) => (mode === 'never' ? url : []));
  return {
    title: overview.title,
    tags: [...overview.tags, ...(state === 'archived' ? [ARCHIVED] : [])],
    urls: [overview.url, ...overview.urls.map(({ url }) => url)].filter((url) => !barred.includes(url)),
    barred,
    username: role('username'),
    password: details.password || role('password') || take((each) => 'fieldType' in each && each.fieldType === 'P'),
    notes: details.notesPlain,
    otp: take((each) => 'texts' in each && 'totp' in each.value),
    fields: [...rest].flatMap((each): Field[] => ('texts' in each ? each.texts : [[each.name || each.id, each.value]])),
    earlier: { password: details.passwordHistory.toSorted((a, b) => a.time - b.time).map(({ value }) => value) },
  };
}

/** A value is an object whose one key says what kind it is. */
function textsOf({ title, id, value }: v.InferOutput<typeof SectionField>): Field[] {
  const name = title || (/^(TOTP_)?[a-z\d]{26}$/.test(id) ? '' : id);
  const texts = Object.entries(value).flatMap(([kind, data]): Field[] => {
    if (kind === 'file') return [];
    if (kind === 'date' && typeof data === 'number')
      return [[name, new Date(data * 1000).toJSON()?.split('T')[0] ?? `${data}`]];
    if (kind === 'monthYear' && data) return [[name, `${data}`.replace(/^(\d{4})(\d\d)$/, '$2/$1')]];
    if (v.is(v.object({ email_address: v.string() }), data)) return [[name, data.email_address]];
    if (v.is(v.object({ privateKey: v.string() }), data)) return [[name, data.privateKey]];
    return leaves(name, data);
  });
  return texts.filter(([, text]) => text);
}
