// What comes of reading an export, whatever its format.
import { PgenError } from '../../../core/errors.ts';
import { LIMITS } from '../../../core/limits.ts';
import type { Passkey } from '../../../core/passkeys/passkey.ts';
import { storable } from '../../../core/trusted/secret-version.ts';
import type { ClearAccount } from '../../export/format.ts';

/** A CSV row as a spreadsheet counts it, a JSON item counted from 1, or the name of a vault's entry or of a file. */
export type Row = number | string;

/** What became of a row, and why. It holds no secret. */
export interface Remark {
  row: Row;
  service?: string;
  username?: string;
  reason: string;
}

/** The tag of an entry that its manager had archived. */
export const ARCHIVED = 'Archived';

export type Incoming = ClearAccount & { row: Row };

/** Rows gathered under what is to be said of them. */
class RowsByText extends Map<string, Row[]> {
  add(text: string, row: Row): void {
    const rows = this.get(text) ?? [];
    if (rows.at(-1) !== row) rows.push(row);
    this.set(text, rows);
  }
}

export class Reading {
  readonly format: string;
  /** What messages call a row. */
  readonly unit: 'row' | 'item' | 'file';
  readonly accounts: Incoming[] = [];
  /** Rows that hold nothing to bring in. */
  readonly skipped: Remark[] = [];
  /** Rows that hold something that PGen cannot keep. */
  readonly refused: Remark[] = [];
  /** Parts of rows that PGen has no place for. */
  readonly notImported = new RowsByText();
  readonly warnings = new RowsByText();
  /** Rows that come in without an attachment or a passkey. */
  readonly incomplete = new Set<Row>();
  /** Whether the file was encrypted. */
  encrypted = false;

  constructor(format: string, unit: Reading['unit']) {
    this.format = format;
    this.unit = unit;
  }

  /** Takes the account that `make` gives, if any. A row that is invalid or past a limit is refused alone. */
  take(row: Row, make: () => ClearAccount | undefined): void {
    if (this.accounts.length >= LIMITS.accounts) throw tooManyRows();
    try {
      const account = make();
      if (account) this.accounts.push(Object.assign({}, checked(account), { row }));
    } catch (error) {
      if (!(error instanceof PgenError)) throw error;
      this.refused.push({ row, reason: error.message });
    }
  }
}

/** Takes in what was read from one file of an archive, whose name is put before each row. */
export function absorb(whole: Reading, part: Reading, file: string): void {
  const placed = (row: Row): Row => `${row} of ${file}`;
  for (const account of part.accounts) whole.take(placed(account.row), () => account);
  for (const row of part.incomplete) whole.incomplete.add(placed(row));
  for (const list of ['skipped', 'refused'] as const) {
    for (const remark of part[list]) whole[list].push({ ...remark, row: placed(remark.row) });
  }
  for (const list of ['notImported', 'warnings'] as const) {
    for (const [text, rows] of part[list]) for (const row of rows) whole[list].add(text, placed(row));
  }
}

/** Names an attachment, for which PGen has no place. */
export function noteAttachment({ notImported, incomplete }: Reading, name: string, row: Row): void {
  notImported.add(`the attachment "${name}"`, row);
  incomplete.add(row);
}

/** The passkeys that `readers` give. One that cannot be used is named, and does not cost the rest of its entry. */
export function usablePasskeys(reading: Reading, row: Row, readers: (() => Passkey | undefined)[]): Passkey[] {
  return readers.flatMap((read) => {
    try {
      return read() ?? [];
    } catch (error) {
      if (!(error instanceof PgenError)) throw error;
      reading.warnings.add(`A passkey is NOT imported. ${error.message.replace(/\.$/, '')}`, row);
      reading.incomplete.add(row);
      return [];
    }
  });
}

/** For a plain profile, whose server could read their keys. */
export function leaveOutPasskeys({ accounts, warnings, incomplete }: Reading): void {
  for (const account of accounts.filter(({ passkeys }) => passkeys.length > 0)) {
    account.passkeys = [];
    warnings.add('Passkeys need a sealed profile, so they are NOT imported into this plain one', account.row);
    incomplete.add(account.row);
  }
}

export function badFile(message: string): PgenError {
  return new PgenError('bad-file', `${message} Nothing was imported.`);
}

export function damagedFile(): PgenError {
  return new PgenError('damaged', 'The file is damaged or cut short. Use another copy of it. Nothing was imported.');
}

export function spreadsheet(): PgenError {
  return badFile(
    'The file is a spreadsheet. Save it as "CSV UTF-8"; or better export again, since spreadsheets change passwords that look like numbers.',
  );
}

export function wrongPassword(given: string): PgenError {
  if (given) return new PgenError('wrong-phrase', 'The password is wrong. Try again. Nothing was imported.');
  return new PgenError('needs-passphrase', 'The file needs its password. Type it at the prompt, or give it on stdin.');
}

export function tooManyRows(): PgenError {
  return new PgenError('too-large', `The file is over the limit of ${LIMITS.accounts} rows. Give a smaller file.`);
}

function checked(account: ClearAccount): ClearAccount {
  if (Math.max(account.sites.length, account.frames.length) > LIMITS.sites) {
    throw new PgenError('limit', `An account has at most ${LIMITS.sites} sites. Remove some.`);
  }
  for (const texts of account.secrets.values()) texts.forEach(storable);
  return account;
}
