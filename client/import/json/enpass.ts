// Enpass's JSON export.
import * as v from 'valibot';
import { entryName, type Field, publicName, takeEntry } from '../entries/entry.ts';
import { ARCHIVED, noteAttachment, Reading } from '../entries/reading.ts';
import { folderPaths, items, list, Scalar, shaped, Text } from './shapes.ts';

const KIND = 'an Enpass export';
const Flag = v.optional(v.unknown());
const Export = v.object({
  items: v.array(v.unknown()),
  folders: list(v.object({ uuid: Text, title: Text, parent_uuid: Text })),
});
const Part = v.object({
  label: Text,
  type: Text,
  value: Scalar,
  deleted: Flag,
  history: list(v.object({ value: Scalar, updated_at: v.nullish(v.number(), 0), encrypted: Flag })),
});
const Item = v.object({
  title: Text,
  note: Text,
  trashed: Flag,
  archived: Flag,
  folders: list(Text),
  fields: list(Part),
  attachments: list(v.object({ name: Text })),
});
type Part = v.InferOutput<typeof Part>;

export function readEnpass(data: unknown): Reading {
  const reading = new Reading('Enpass JSON', 'item');
  const whole = shaped(Export, data, KIND);
  const paths = folderPaths(
    whole.folders.map(({ uuid, title, parent_uuid }) => ({ id: uuid, name: title, parent: parent_uuid })),
  );
  for (const [index, item] of items(Item, whole.items, KIND).entries()) {
    const [folder = '', ...tags] = item.folders.flatMap((id) => paths.get(id) || []);
    const row = entryName({ folder, title: item.title }, index);
    if (item.trashed) {
      reading.skipped.push({ row, reason: 'It is in the trash.' });
      continue;
    }
    const parts = item.fields.filter(({ value, type, deleted }) => value && !deleted && type !== 'section');
    const first = (wanted: string): Part | undefined => parts.find(({ type }) => type === wanted);
    const [username, password, otp] = [first('username') ?? first('email'), first('password'), first('totp')];
    const others = parts.filter((part) => part.type !== 'url' && ![username, password, otp].includes(part));
    const isUnique = (part: Part): boolean => others.filter(({ label }) => label === part.label).length === 1;
    for (const { name } of item.attachments) noteAttachment(reading, publicName(name), row);
    takeEntry(reading, row, {
      title: item.title,
      folder,
      tags: item.archived ? [...tags, ARCHIVED] : tags,
      urls: parts.flatMap(({ type, value }) => (type === 'url' ? value : [])),
      username: username?.value ?? '',
      password: password?.value ?? '',
      notes: item.note,
      otp: otp?.value ?? '',
      fields: others.map(({ label, type, value }): Field => [label || type, value]),
      earlier: {
        password: historyOf(password),
        otp: historyOf(otp),
        fields: new Map(others.filter(isUnique).map((part) => [part.label || part.type, historyOf(part)])),
      },
    });
  }
  return reading;
}

function historyOf(part: Part | undefined): string[] {
  const clear = part?.history.filter(({ encrypted }) => !encrypted) ?? [];
  return clear.sort((a, b) => a.updated_at - b.updated_at).map(({ value }) => value);
}
