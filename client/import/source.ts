// Reading what the user named: a file, or the folder of a pass store.
import { realpathSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { namesIn, readUserFile, touching } from '../../io/files.ts';
import { gpgDecrypt } from '../../io/gpg.ts';
import { checkEncoding, decode } from './entries/decode.ts';
import { noteDoubts } from './entries/doubts.ts';
import { publicName, takeEntry } from './entries/entry.ts';
import { badFile, Reading } from './entries/reading.ts';
import type { Source } from './entries/source.ts';
import { readExport } from './file.ts';
import { passEntry } from './pass.ts';

export async function readSource(source: Source): Promise<Reading> {
  const { path, encoding } = source;
  if (encoding !== undefined) checkEncoding(encoding);
  return isFolder(path) ? readPassStore(source) : readExport(readUserFile(path, LIMITS.importBytes), source);
}

function readPassStore({ path: store, encoding, progress }: Source): Reading {
  const reading = new Reading('pass store', 'file');
  reading.encrypted = true;
  const files = filesUnder(store, '', []);
  const entries = files.filter((file) => file.endsWith('.gpg'));
  if (entries.length === 0) {
    throw badFile(`${store} is a folder without .gpg files, so it is no pass store. Name one, or an exported file.`);
  }
  for (const file of files)
    if (!file.endsWith('.gpg')) reading.notImported.add('what is not a .gpg file', publicName(file));
  const names = entries.map((file) => posix.basename(file).toLowerCase());
  const guessed = new Set<unknown>();
  for (const [index, file] of entries.entries()) {
    const clear = gpgDecrypt(join(store, file), LIMITS.storedSecretBytes);
    progress('Decrypting', index + 1, entries.length);
    const row = publicName(file);
    const decoded = clear && decodeEntry(clear, encoding);
    if (!decoded) {
      reading.refused.push({
        row,
        reason: 'It is over 64 KiB, or not text in a known encoding. Keep it elsewhere.',
      });
      continue;
    }
    const name = names[index] ?? '';
    const hasNamesake = names.indexOf(name) !== names.lastIndexOf(name);
    const entry = passEntry(file.slice(0, -'.gpg'.length), decoded.text, hasNamesake);
    takeEntry(reading, row, entry);
    if (entry.doubt) reading.warnings.add(entry.doubt, row);
    if (decoded.guessed) guessed.add(row);
  }
  for (const account of reading.accounts) noteDoubts(reading, account, guessed.has(account.row));
  return reading;
}

function decodeEntry(bytes: Buffer, encoding: string | undefined): ReturnType<typeof decode> | undefined {
  try {
    return decode(bytes, encoding);
  } catch (error) {
    if (error instanceof PgenError) return undefined;
    throw error;
  }
}

/** Paths from the store, sorted. It follows links, but not round in a circle, and passes over git's and pass's own files. */
function filesUnder(store: string, folder: string, parents: string[]): string[] {
  const real = realpathSync(join(store, folder));
  if (parents.includes(real)) return [];
  return namesIn(real)
    .filter((name) => !name.startsWith('.') || name.endsWith('.gpg'))
    .sort()
    .map((name) => posix.join(folder, name))
    .flatMap((path) => (isFolder(join(store, path)) ? filesUnder(store, path, [...parents, real]) : path));
}

function isFolder(path: string): boolean {
  return touching('read', path, () => statSync(path).isDirectory(), 'bad-file');
}
