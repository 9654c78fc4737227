// Accounts whose latest changes a rollback has undone. The command that finds that out may have no reader, as a shell's
// completion has none, so each is noted until it is next asked for.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Account } from '../../core/trusted/account.ts';
import { makeFolder, removeFile, replaceFile } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';

export function noteReverted(accounts: Account[]): void {
  for (const path of accounts.map(pathOf)) {
    makeFolder(dirname(path));
    replaceFile(path, '');
  }
}

/** Those of `accounts` that are noted. From here on they are not. */
export function takeReverted(accounts: Account[]): Account[] {
  const noted = accounts.filter((account) => existsSync(pathOf(account)));
  for (const account of noted) removeFile(pathOf(account));
  return noted;
}

function pathOf({ id }: Account): string {
  return dataPath('reverted', id);
}
