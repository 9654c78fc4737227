// Recognising an export by its content.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the signatures of binary files
import { readCsv } from './csv/read.ts';
import { decode } from './entries/decode.ts';
import { noteDoubts } from './entries/doubts.ts';
import { badFile, type Reading } from './entries/reading.ts';
import type { Source } from './entries/source.ts';
import { readJson } from './json/read.ts';

const SPREADSHEET =
  'a spreadsheet. Save it as "CSV UTF-8"; or better export again, since spreadsheets change passwords that look like numbers';

/** Files that cannot be imported, by how they start. */
const OTHER_FILES: [RegExp, string][] = [
  [/^\x03\xd9\xa2\x9a/, 'a KeePass database. In KeePass or KeePassXC, export it as CSV, and import that'],
  [/^PK\x03\x04.*export\.(attributes|data)/s, 'a 1Password .1pux archive. In 1Password, export as CSV instead'],
  [/^PK\x03\x04.*(\[Content_Types\]|xl\/|opendocument\.spreadsheet|Index\/Document)|^\xd0\xcf\x11\xe0/s, SPREADSHEET],
  [/^PK\x03\x04|^\x1f\x8b/, 'an archive. Unpack it, and import the CSV file in it; or export as CSV'],
  [/^SQLite format 3/, "a program's own database. In that program, export the passwords as CSV"],
  [/^\{"pgenBackup":/, 'a PGen backup. Bring it back with "pgen restore FILE"'],
  [
    /^-----BEGIN PGP MESSAGE|^[\x84\x85\x8c].{1,2}[\x03\x04]/s,
    'encrypted with gpg. Give the folder of a pass store, or run "pgen import <(gpg --decrypt FILE)"',
  ],
  [/^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)/i, 'XML or a web page. Export as CSV instead'],
];

export async function readExport(bytes: Buffer, source: Source): Promise<Reading> {
  const start = bytes.toString('latin1', 0, 4096);
  const other = OTHER_FILES.find(([pattern]) => pattern.test(start));
  if (other) throw badFile(`The file is ${other[1]}.`);
  const { text, guessed } = decode(bytes, source.encoding);
  if (text.trim() === '') throw badFile('The file is empty. Export it again.');
  const reading = /^\s*(\{|\[\s*([{\]]|$))/.test(text) ? readJson(text) : readCsv(text, source.columns);
  for (const account of reading.accounts) noteDoubts(reading, account, guessed);
  return reading;
}
