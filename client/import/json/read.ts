// Telling JSON exports apart.
import * as v from 'valibot';
import { tryJson } from '../../../core/text.ts';
import { badFile, type Reading } from '../entries/reading.ts';
import { readBitwarden } from './bitwarden.ts';
import { OwnItem, readOwn } from './own.ts';
import { items } from './shapes.ts';

export function readJson(text: string): Reading {
  const data = tryJson(text);
  if (data === undefined) {
    throw badFile('The file is not valid JSON: it is cut short, or was edited. Export it again.');
  }
  if (Array.isArray(data)) return readOwn(items(OwnItem, data, 'a PGen export'));
  if (v.is(v.object({ encrypted: v.literal(true) }), data)) {
    throw badFile('This is an encrypted export. In Bitwarden, export again as ".json", not ".json (Encrypted)".');
  }
  if (v.is(v.object({ items: v.array(v.unknown()) }), data)) {
    return readBitwarden(data);
  }
  throw badFile('This JSON is an export of neither Bitwarden nor PGen. Export as CSV instead.');
}
