import { PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Account } from '../../core/trusted/account.ts';
import { type Row, toRow } from '../storage/database.ts';

/** Counted by key, so that more connections buy no more of the server's memory. */
const bytesByKey = new Map<string, number>();

/** Accounts that wait on one connection for a write too large for one message. */
export class Staging {
  readonly #fingerprint: string;
  readonly #rows: Row[] = [];
  #bytes = 0;

  constructor(fingerprint: string) {
    this.#fingerprint = fingerprint;
  }

  add(accounts: Account[]): void {
    for (const row of accounts.map(toRow)) {
      this.#rows.push(row);
      if (this.#count(row.line.length) > LIMITS.databaseBytes || this.#rows.length > LIMITS.accounts) {
        throw new PgenError('limit', `One write holds at most ${LIMITS.accounts} accounts and 128 MiB. Send fewer.`);
      }
    }
  }

  /** Gives what waits, and forgets it. */
  take(): Row[] {
    this.#count(-this.#bytes);
    return this.#rows.splice(0);
  }

  #count(bytes: number): number {
    const total = (bytesByKey.get(this.#fingerprint) ?? 0) + bytes;
    this.#bytes += bytes;
    if (total > 0) bytesByKey.set(this.#fingerprint, total);
    else bytesByKey.delete(this.#fingerprint);
    return total;
  }
}
