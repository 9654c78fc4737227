import { dirname } from 'node:path';
import * as v from 'valibot';
import { PgenError } from '../core/errors.ts';
import { faultyPart } from '../core/message.ts';
import { tryJson } from '../core/text.ts';
import { makeFolder, readIfPresent, replaceFile } from './files.ts';
import { decodeText } from './text-file.ts';

const Formatted = v.object({ format: v.number() });

/** Refuses data that a later PGen wrote. */
export function checkFormat(data: unknown, known: number, path: string): void {
  if (v.is(Formatted, data) && data.format > known) {
    throw new PgenError(
      'newer-format',
      `${path} has format ${data.format}, which is newer than this PGen. Upgrade PGen.`,
    );
  }
}

/** Reads one of the client's own files. Only a missing one gives undefined; a damaged one is an error. */
export function readJsonFile<S extends v.GenericSchema>(path: string, schema: S): v.InferOutput<S> | undefined {
  const bytes = readIfPresent(path);
  if (!bytes) return undefined;
  const data = tryJson(decodeText(bytes));
  checkFormat(data, 1, path);
  const parsed = v.safeParse(schema, data);
  if (parsed.success) return parsed.output;
  const fault = data === undefined ? 'is not valid JSON' : `is wrong at ${faultyPart(parsed.issues)}`;
  throw new PgenError('bad-config', `${path} ${fault}. Correct it, or move it away.`);
}

export function writeJsonFile(path: string, data: unknown): void {
  makeFolder(dirname(path));
  replaceFile(path, `${JSON.stringify(data, null, 2)}\n`);
}
