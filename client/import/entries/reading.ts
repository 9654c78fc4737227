// What comes of reading an export, whatever its format.
import { PgenError } from '../../../core/errors.ts';
import { LIMITS } from '../../../core/limits.ts';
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
      if (account) this.accounts.push({ ...checked(account), row });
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
  for (const list of ['skipped', 'refused'] as const) {
    for (const remark of part[list]) whole[list].push({ ...remark, row: placed(remark.row) });
  }
  for (const list of ['notImported', 'warnings'] as const) {
    for (const [text, rows] of part[list]) for (const row of rows) whole[list].add(text, placed(row));
  }
}

/** Names an attachment, for which PGen has no place. */
export function noteAttachment({ notImported }: Reading, name: string, row: Row): void {
  notImported.add(`the attachment "${name.slice(0, LIMITS.name)}"`, row);
}

export function badFile(message: string): PgenError {
  return new PgenError('bad-file', `${message} Nothing was imported.`);
}

export function tooManyRows(): PgenError {
  return new PgenError('too-large', `The file is over the limit of ${LIMITS.accounts} rows. Give a smaller file.`);
}

function checked(account: ClearAccount): ClearAccount {
  if (Math.max(account.sites.length, account.frames.length) > LIMITS.sites) {
    throw new PgenError('limit', `An account has at most ${LIMITS.sites} sites. Remove some.`);
  }
  for (const text of [...account.secrets.values()].flat()) storable(text);
  return account;
}
