import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn } from './home.ts';

export function databaseFile(data, profileId) {
  const folder = join(data, 'profiles', profileId);
  return join(
    folder,
    readdirSync(folder).find((name) => /^database\.\d+\.jsonl$/.test(name)),
  );
}

/** What a server keeps, less the log, which a read adds to. */
export function storedIn(data) {
  return Object.fromEntries(Object.entries(filesIn(data)).filter(([path]) => !/log\.\d+\.jsonl$/.test(path)));
}

/** Edits a database as its server could: `edit` changes the header and the accounts, and the checksum is made anew. */
export function editDatabase(data, profileId, edit) {
  const file = databaseFile(data, profileId);
  const [header, ...accounts] = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  edit(header, accounts);
  const text = [header, ...accounts].map((each) => `${JSON.stringify(each)}\n`).join('');
  writeFileSync(file, `${text}{"sha256":"${createHash('sha256').update(text).digest('hex')}"}\n`);
}
