// The contents of a copy: a line about its state, then a line for each account. A line is parsed only when it is needed,
// so that one password or one change costs little among ten thousand.
import type { ProfileState } from '../../core/protocols/server.ts';
import type { Account } from '../../core/trusted/account.ts';
import { firstLine } from '../../io/files.ts';
import type { Narrowing } from '../profiles/pinned-profile.ts';
import type { Keys } from './boxed-file.ts';

/** The server's share for each version, by timestamp, in base64. */
export type Shares = Record<string, string>;
export type Entry = { account: Account; shares: Shares };

const START = '{"account":';
const WORDS = '"words":';
const COMMA = 0x2c;
const LINE_FEED = Buffer.from('\n');
/** Reading every row's words takes about as long as this many searches through all the bytes. */
const SEARCHES_BEFORE_WORDS = 8;

/** One account as JSON. JSON escapes the quotes in a text, so a quoted name in it is always that of a member. */
export class Row {
  /** In a backup, the account. In a copy, an object with the account, its shares and its words. */
  readonly line: Buffer;
  #account: Account | undefined;
  #words: string | undefined;

  constructor(line: Buffer) {
    this.line = line;
  }

  static of(account: Account, more?: { shares: Shares; words?: string | undefined }): Row {
    return new Row(Buffer.from(JSON.stringify(more ? { account, ...more } : account)));
  }

  get json(): Buffer {
    const isOfCopy = this.line.toString('latin1', 0, START.length) === START;
    return isOfCopy ? this.line.subarray(START.length, this.line.lastIndexOf(',"shares":')) : this.line;
  }

  get account(): Account {
    this.#account ??= JSON.parse(`${this.json}`) as Account;
    return this.#account;
  }

  get shares(): Shares {
    return JSON.parse(`{${this.line.subarray(this.line.lastIndexOf('"shares":'))}`).shares;
  }

  /** All that a search looks at, a line each, beginning with the service. PGen 0.1 writes none. */
  get words(): string | undefined {
    const at = this.#words === undefined ? this.line.lastIndexOf(WORDS) : -1;
    if (at >= 0) this.#words = JSON.parse(this.line.toString('utf8', at + WORDS.length, this.line.length - 1));
    return this.#words;
  }

  get id(): string {
    const at = this.line.indexOf('"id":"') + 6;
    return this.line.toString('latin1', at, at + 32);
  }

  /** Differs between any two records. A plain profile has no authentication codes, so there it is the whole record. */
  get mac(): string {
    const at = this.line.lastIndexOf('"mac":"');
    return at < 0 ? this.line.toString('latin1') : this.line.toString('latin1', at + 7, at + 71);
  }
}

/** Every account that the server has, and the state in which it has them. */
export interface Snapshot {
  state: ProfileState;
  rows: Row[];
  /** In the server's order. Others than the wanted ones may come too. */
  accounts(wanted?: Narrowing): Account[];
}

export interface CopyState extends ProfileState {
  updated: string;
  /** Absent where PGen 0.1 has made the copy, which the next use then makes anew. */
  hasWords?: boolean;
  /** The accounts that lack a share, or have one that could not be checked. The next update asks for them again. */
  unproven?: string[];
  /** The shares of the versions that the server has lost. */
  lostShares?: Shares;
  /** Where PGen 0.1 keeps what the server has lost. It requires the member. */
  lost: Entry[];
}

export class Copy implements Snapshot {
  readonly clear: Buffer;
  readonly keys: Keys;
  readonly state: CopyState;
  #rows: Row[] | undefined;
  #searches = 0;
  readonly #shares: Map<string, string>;
  /** The rows that have been asked for, and whose shares are not in `#shares` yet. */
  readonly #asked = new Set<Row>();

  constructor(clear: Buffer, keys: Keys) {
    [this.clear, this.keys, this.state] = [clear, keys, JSON.parse(`${firstLine(clear)}`)];
    this.#shares = new Map(Object.entries(this.state.lostShares ?? {}));
  }

  static of(state: CopyState, rows: Row[], keys: Keys): Copy {
    const lines = [Buffer.from(JSON.stringify(state)), ...rows.map(({ line }) => line)];
    return new Copy(Buffer.concat(lines.flatMap((line) => [line, LINE_FEED])), keys);
  }

  get rows(): Row[] {
    this.#rows ??= rowsIn(this.clear);
    return this.#rows;
  }

  accounts(wanted: Narrowing = {}): Account[] {
    const rows = this.#narrowed(wanted);
    for (const row of rows) this.#asked.add(row);
    return rows.map(({ account }) => account);
  }

  /** The share of a version that is lost, or whose account has been asked for. */
  share(timestamp: string): string | undefined {
    for (const row of this.#asked) for (const pair of Object.entries(row.shares)) this.#shares.set(...pair);
    this.#asked.clear();
    return this.#shares.get(timestamp);
  }

  /** A command searches the bytes once or twice. A long-lived process does better to read every row's words. */
  #narrowed({ domain, services, fits }: Narrowing): Row[] {
    const text = services?.length === 1 ? JSON.stringify(services[0]) : domain;
    if (text && ++this.#searches <= SEARCHES_BEFORE_WORDS) return rowsIn(this.clear, text);
    const starts = services?.map((service) => `${service}\n`);
    const isWanted = (words: string): boolean =>
      (!domain || words.includes(domain)) &&
      (starts?.some((start) => words.startsWith(start)) ?? fits?.(words) ?? true);
    return domain || starts || fits
      ? this.rows.filter(({ words }) => words === undefined || isWanted(words))
      : this.rows;
  }
}

/** The lines after the first that have `text` in them. In a backup, a comma parts each from the next. */
export function rowsIn(clear: Buffer, text = ''): Row[] {
  const rows: Row[] = [];
  for (let at = clear.indexOf(text, clear.indexOf(10) + 1), end = 0; at > 0; at = clear.indexOf(text, end + 1)) {
    end = clear.indexOf(10, at);
    if (end < 0) break;
    rows.push(new Row(clear.subarray(clear.lastIndexOf(10, at) + 1, clear[end - 1] === COMMA ? end - 1 : end)));
  }
  return rows;
}

/** The accounts of those `rows` that `others` do not have as they are. No other row is parsed. */
export function accountsBeyond(rows: Row[], others: Row[]): Account[] {
  const macs = new Set(rows.length > 0 ? others.map(({ mac }) => mac) : []);
  return rows.flatMap((row) => (macs.has(row.mac) ? [] : row.account));
}
