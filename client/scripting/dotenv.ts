import { parse } from 'dotenv';
import { PgenError } from '../../core/errors.ts';
import { readUserFile } from '../../io/files.ts';
import { decodeText } from '../../io/text-file.ts';
import type { Variables } from './references.ts';

const MAX_BYTES = 1024 * 1024;

/** The variables of a dotenv file, and the numbers of the lines that the parser passed over. */
export function readDotenv(path: string): { variables: Variables; ignored: number[] } {
  const text = decodeText(readUserFile(path, MAX_BYTES));
  if (text.includes('\0') || text.includes('\ufffd')) {
    throw new PgenError('bad-file', `${path} is not UTF-8 text, so its values would change. Save it as UTF-8.`);
  }
  const variables = new Map(Object.entries(parse(text)));
  const continuations = [...variables.values()].flatMap((value) => value.split('\n').slice(1));
  const isRead = (line: string): boolean =>
    /^\s*(#|["'`]?\s*$)/.test(line) ||
    Object.keys(parse(line)).length > 0 ||
    continuations.some((part) => part !== '' && line.startsWith(part));
  return { variables, ignored: text.split(/\r\n?|\n/).flatMap((line, index) => (isRead(line) ? [] : index + 1)) };
}
