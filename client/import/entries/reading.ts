// What comes of reading an export, whatever its format.
import type { Titles } from '../../../core/accounts/titles.ts';
import { PgenError } from '../../../core/errors.ts';
import { LIMITS } from '../../../core/limits.ts';
import type { Passkey } from '../../../core/passkeys/passkey.ts';
import { storable } from '../../../core/trusted/secret-version.ts';
import type { ClearAccount } from '../../export/format.ts';
import type { Base } from '../../export/kdbx/own-data.ts';
import { tooManyRows } from './limits.ts';
import { recordBytes } from './size.ts';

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

export const LOST_PRF = "a passkey's secret for encryption (prf), without which its site may not open your data";

/** Past this many kinds, the parts that do not come in are named together. */
const MOST_NAMED = 2 * LIMITS.accounts;

/** Stands for a row where a part belongs to no entry. */
export const WHOLE_FILE = 'the file';

export interface Attachment {
  name: string;
  /** Absent where the export only names the file. */
  bytes?: (() => Promise<Buffer>) | undefined;
}

/** What an automatic export wrote into an entry, and which of its names the entry no longer has. */
export interface Origin extends Base {
  sites: string[];
  titles: Titles;
  /** What the account gained after this time, in ISO 8601, PGen did not know when it wrote the entry. '' if unknown. */
  time: string;
  changed: ('title' | 'folder' | 'tags' | 'urls')[];
}

/** An account as a reader makes it. */
export interface ReadAccount extends ClearAccount {
  expired?: boolean;
  /** Its manager kept it from the browser. */
  hidden?: boolean;
  /** What its user typed to get it, where a manager has such names. */
  formerName?: string | undefined;
  attachments?: Attachment[];
  origin?: Origin | undefined;
  /** Its id in a KeePass file, in hex. */
  entryId?: string | undefined;
  /** The id that it gets as a new account, in place of a random one. */
  newId?: string;
}

export type Incoming = ReadAccount & { row: Row };

/** Where two entries conflict, the one that is in use comes in. */
export function isInUse(row: Incoming): boolean {
  return !row.hidden && !isRetired(row);
}

export function isRetired({ expired, titles }: Incoming): boolean {
  return expired === true || titles.tags.includes(ARCHIVED);
}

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
  /** What the user should know about rows that come in. */
  readonly warnings = new RowsByText();
  readonly #notImported = new RowsByText();
  /** Parts that do not come in. Only `leaveOut` and `passOver` add to it. */
  readonly notImported: ReadonlyMap<string, Row[]> = this.#notImported;
  /** Those of `notImported` that hold nothing of the user's. */
  readonly bookkeeping = new Set<string>();
  /** Rows that come in without something of the user's. */
  readonly incomplete = new Set<Row>();
  /** The attachments that the export has the bytes of. Each is among `notImported` until `bringIn` is given it. */
  readonly attachments = new Map<Attachment, { what: string; row: Row }>();
  /** Entries that hold only attachments. Each is among `skipped` until `admitFileOnly` is called. */
  readonly #fileOnly = new Map<Remark, Incoming>();
  /** Whether some of the skipped rows were in the trash. */
  hasTrash = false;
  /** Whether the file was encrypted. */
  encrypted = false;

  constructor(format: string, unit: Reading['unit']) {
    this.format = format;
    this.unit = unit;
  }

  get rowCount(): number {
    return this.accounts.length + this.skipped.length + this.refused.length;
  }

  /** Takes the account that `make` gives, if any. A row that is invalid or past a limit is refused alone. */
  take(row: Row, make: () => ReadAccount | undefined): void {
    if (this.rowCount >= LIMITS.accounts) throw tooManyRows();
    try {
      const account = make();
      if (account) this.accounts.push(Object.assign({}, checked(account), { row }));
    } catch (error) {
      if (!(error instanceof PgenError)) throw error;
      this.refused.push({ row, reason: error.message });
    }
  }

  /** Names a part that does not come in. The user is then told to keep the original. */
  leaveOut(what: string, row: Row): void {
    this.#notImported.add(this.#notImported.size < MOST_NAMED ? what : 'further parts', row);
    this.incomplete.add(row);
  }

  /** `name` is the attachment's name as it may be shown. */
  noteAttachment(attachment: Attachment, name: string, row: Row): void {
    const what = `the attachment "${name}"`;
    if (!attachment.bytes) {
      this.leaveOut(what, row);
      return;
    }
    this.#notImported.add(what, row);
    this.attachments.set(attachment, { what, row });
  }

  /** Stops naming these attachments as left behind. */
  bringIn(placed: Set<Attachment>): void {
    const rowsOf = new Map<string, Set<Row>>();
    for (const [attachment, { what, row }] of this.attachments) {
      if (!placed.has(attachment)) continue;
      rowsOf.set(what, (rowsOf.get(what) ?? new Set<Row>()).add(row));
      this.attachments.delete(attachment);
    }
    for (const { what, row } of this.attachments.values()) rowsOf.get(what)?.delete(row);
    for (const [what, gone] of rowsOf) {
      const rows = this.#notImported.get(what)?.filter((row) => !gone.has(row)) ?? [];
      if (rows.length > 0) this.#notImported.set(what, rows);
      else this.#notImported.delete(what);
    }
  }

  get hasFileOnly(): boolean {
    return this.#fileOnly.size > 0;
  }

  /** Skips an entry that is of use only if files come in. */
  skipFileOnly(account: Incoming): void {
    const { row, service, username } = account;
    const remark = { row, service, username, reason: 'It holds only attachments.' };
    this.skipped.push(remark);
    if (account.attachments?.some(({ bytes }) => bytes)) this.#fileOnly.set(remark, account);
  }

  admitFileOnly(): void {
    for (const remark of this.skipped.splice(0)) {
      const account = this.#fileOnly.get(remark);
      if (account) this.accounts.push(account);
      else this.skipped.push(remark);
    }
    this.#fileOnly.clear();
  }

  /** Names a part that is known to matter only to the other manager, such as an id or an icon. */
  passOver(what: string, row: Row): void {
    this.#notImported.add(what, row);
    this.bookkeeping.add(what);
  }

  /** Skips an entry that its user had deleted. */
  discard(row: Row, reason = 'It is in the trash.'): void {
    this.skipped.push({ row, reason });
    this.hasTrash = true;
  }

  /** Takes in what was read from one file of an archive, whose name is put after each row. */
  absorb(part: Reading, file: string): void {
    const placed = (row: Row): Row => (row === WHOLE_FILE ? file : `${row} of ${file}`);
    for (const account of part.accounts) this.accounts.push({ ...account, row: placed(account.row) });
    for (const list of ['skipped', 'refused'] as const) {
      for (const remark of part[list]) {
        const [account, row] = [part.#fileOnly.get(remark), placed(remark.row)];
        if (account) this.skipFileOnly({ ...account, row });
        else this[list].push({ ...remark, row });
      }
    }
    for (const [attachment, { what, row }] of part.attachments)
      this.attachments.set(attachment, { what, row: placed(row) });
    for (const [text, rows] of part.warnings) for (const row of rows) this.warnings.add(text, placed(row));
    for (const [what, rows] of part.notImported) for (const row of rows) this.#notImported.add(what, placed(row));
    for (const what of part.bookkeeping) this.bookkeeping.add(what);
    for (const row of part.incomplete) this.incomplete.add(placed(row));
    this.hasTrash ||= part.hasTrash;
  }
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

function checked(account: ReadAccount): ReadAccount {
  if (Math.max(account.sites.length, account.frames.length) > LIMITS.sites) {
    throw new PgenError('limit', `An account has at most ${LIMITS.sites} sites. Remove some.`);
  }
  for (const texts of account.secrets.values()) texts.forEach(storable);
  if (recordBytes(account) > LIMITS.recordBytes) {
    throw new PgenError(
      'limit',
      'With its history it is over the limit of 1 MiB for one account. Shorten it, or split it.',
    );
  }
  return account;
}
