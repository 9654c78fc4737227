import { dirname } from 'node:path';
import * as v from 'valibot';
import { PgenError } from '../core/errors.ts';
import { faultyPart } from '../core/protocols/message.ts';
import { tryJson } from '../core/text.ts';
import { fileBehind, makeFolder, readIfPresent, replaceFile } from './files.ts';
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
  const text = decodeText(bytes);
  const data = tryJson(text);
  checkFormat(data, 1, path);
  const parsed = v.safeParse(schema, data);
  if (parsed.success) return parsed.output;
  throw new PgenError('bad-config', `${path} ${jsonFault(text, parsed.issues)}. Correct it, or move it away.`);
}

/** Says where `text` is wrong, and quotes none of it. */
export function jsonFault(text: string, issues: v.GenericIssue[]): string {
  try {
    JSON.parse(text);
  } catch (error) {
    const position = / at position (\d+)/.exec(String(error))?.[1];
    const line = position && text.slice(0, Number(position)).split('\n').length;
    return `is not valid JSON${line ? ` at line ${line}` : ''} (comments and trailing commas are not allowed)`;
  }
  const [issue] = issues;
  return `is wrong at ${faultyPart(issues)}${issue?.expected ? `, which ${shortfall(issue)}` : ''}`;
}

function shortfall({ expected, input, type }: v.GenericIssue): string {
  if (expected === 'never') return 'is unknown';
  if (input === undefined) return 'is missing';
  if (type === 'non_empty') return 'is empty';
  return type === 'regex' ? 'has the wrong form' : `takes ${expected}`;
}

export function writeJsonFile(path: string, data: unknown): void {
  makeFolder(dirname(path));
  replaceFile(fileBehind(path), `${JSON.stringify(data, null, 2)}\n`);
}
