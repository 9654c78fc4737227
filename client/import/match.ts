// Finds the account that a row stands for, among those that have the row's name.
import { PASSWORD } from '../../core/trusted/account.ts';
import { currentText } from '../export/format.ts';
import { type Incoming, isInUse, isRetired } from './entries/reading.ts';
import type { Family } from './family.ts';
import { clashes, follows, type Holder, holds, isElsewhere, isOpen, newPasskeys } from './holder.ts';

/** Where thousands of accounts could match, only this many are tried. A row that none of them takes is not lost. */
const MOST_TRIED = 100;

/** The holder that has all of the row's secrets and passkeys. */
export function sameAs(family: Family, row: Incoming): Holder | undefined {
  const fields = [...row.secrets.keys()];
  const isSame = (holder: Holder): boolean =>
    fields.every((field) => holds(holder, row, field)) && !isCopy(holder, row) && newPasskeys(holder, row).length === 0;
  if (family.owner && isSame(family.owner)) return family.owner;
  const [fewest] = fields
    .map((field) => family.holding(field, currentText(row, field)))
    .sort((a, b) => a.size - b.size);
  return firstOf(fewest ?? family.members, isSame);
}

/** The holder that can take the row in, since the two disagree in nothing. */
export function homeOf(family: Family, row: Incoming): Holder | undefined {
  // A password that was hidden from the browser must not gain the sites of another entry.
  const wouldShow = (holder: Holder): boolean =>
    !!row.hidden && holder.sites.length > 0 && !holds(holder, row, PASSWORD);
  const fits = (holder: Holder): boolean =>
    isOpen(holder) && clashes(holder, row).length === 0 && !isCopy(holder, row) && !wouldShow(holder);
  if (family.owner && fits(family.owner)) return family.owner;
  return firstOf(family.holding(PASSWORD, currentText(row, PASSWORD)), fits, MOST_TRIED);
}

/**
 * For each row, the saved account of which it is a later state, provided that there is no doubt about it. Rows in use
 * choose first, and a password in common counts before a name. The accounts in `reserved` go to no row.
 */
export function outdatedAccounts(
  rows: Incoming[],
  familyOf: (row: Incoming) => Family,
  reserved: Set<Holder>,
): Map<Incoming, Holder> {
  const outdated = new Map<Incoming, Holder>();
  const taken = new Set(reserved);
  const isFree = (holder: Holder): boolean => !!holder.saved && isOpen(holder) && !taken.has(holder);
  // The saved accounts are the first members.
  const known = rows.filter((row) => familyOf(row).members[0]?.saved);
  for (const waiting of [new Set(known.filter(isInUse)), new Set(known.filter((row) => !isInUse(row)))]) {
    for (const find of [byPassword, byName]) {
      const claims = new Map<Holder, Incoming[]>();
      for (const row of waiting) {
        const holder = find(familyOf(row), row, isFree);
        if (!holder) continue;
        waiting.delete(row);
        const rivals = claims.get(holder) ?? [];
        claims.set(holder, rivals);
        rivals.push(row);
      }
      for (const [holder, rivals] of claims) {
        taken.add(holder);
        const row = undisputed(holder, rivals);
        if (row) outdated.set(row, holder);
      }
    }
  }
  return outdated;
}

/** Rows that have had the current password go before the others. Those that remain must agree. */
function undisputed(holder: Holder, rivals: Incoming[]): Incoming | undefined {
  const closest = rivals.filter((row) => follows(row, holder, PASSWORD));
  const [first, ...others] = closest.length > 0 ? closest : rivals;
  const agrees = (row: Incoming): boolean =>
    [...row.secrets.keys()].every(
      (field) => !first?.secrets.has(field) || currentText(first, field) === currentText(row, field),
    );
  return others.every(agrees) ? first : undefined;
}

/** An account that has been renamed is still known by a password that the row has or had. */
function byPassword(family: Family, row: Incoming, isFree: (holder: Holder) => boolean): Holder | undefined {
  const fits = (holder: Holder): boolean => isFree(holder) && !isElsewhere(holder, row);
  for (const text of row.secrets.get(PASSWORD)?.toReversed() ?? []) {
    const holder = firstOf(family.holding(PASSWORD, text), fits, MOST_TRIED);
    if (holder) return holder;
  }
  return undefined;
}

function byName(family: Family, row: Incoming, isFree: (holder: Holder) => boolean): Holder | undefined {
  // By its name alone, an archived or expired entry is more likely the older of the two.
  if (family.locked || isRetired(row)) return undefined;
  const isNamesake = (holder: Holder): boolean =>
    isFree(holder) &&
    holder.username === row.username &&
    [holder.service, withoutNumber(holder.service)].includes(row.service);
  const only = firstOf(family.near(row), isNamesake, MOST_TRIED);
  return only && !firstOf(family.near(row), (each) => each !== only && isNamesake(each)) ? only : undefined;
}

/** The first that fits, among the first `most`. */
function firstOf(holders: Iterable<Holder>, fits: (holder: Holder) => boolean, most = Infinity): Holder | undefined {
  let tried = 0;
  for (const holder of holders) {
    if (tried++ >= most) break;
    if (fits(holder)) return holder;
  }
  return undefined;
}

export function withoutNumber(service: string): string {
  return service.replace(/\/\d+$/, '');
}

/** An entry that was copied for another login still has the password of the original in its history. */
function isCopy(holder: Holder, row: Incoming): boolean {
  const [held, given] = [currentText(holder, PASSWORD), currentText(row, PASSWORD)];
  return !holder.saved && held !== '' && given !== '' && held !== given && isElsewhere(holder, row);
}
