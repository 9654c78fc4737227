// Telling JSON exports apart.
import * as v from 'valibot';
import { tryJson } from '../../../core/text.ts';
import { badFile, type Reading } from '../entries/reading.ts';
import { BitwardenItem, readBitwarden } from './bitwarden.ts';
import { OwnItem, readOwn } from './own.ts';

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
    return readBitwarden(items(BitwardenItem, data.items, 'a Bitwarden export'));
  }
  throw badFile('This JSON is an export of neither Bitwarden nor PGen. Export as CSV instead.');
}

function items<S extends v.GenericSchema>(schema: S, data: unknown[], kind: string): v.InferOutput<S>[] {
  return data.map((item, index) => {
    const parsed = v.safeParse(schema, item, { abortEarly: true });
    if (parsed.success) return parsed.output;
    const part = v.getDotPath(parsed.issues[0]);
    throw badFile(
      `Item ${index + 1} is not as in ${kind}: ${part ? `its "${part}" is missing or of the wrong type` : 'it is no object'}. ` +
        'Correct it, or export as CSV.',
    );
  });
}
