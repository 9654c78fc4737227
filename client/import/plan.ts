// What an import will do with each row. It never replaces a secret.

import { LIMITS } from '../../core/limits.ts';
import { type Account, accountName, PASSWORD } from '../../core/trusted/account.ts';
import { currentText } from '../export/format.ts';
import type { Incoming, Remark } from './entries/reading.ts';
import { clashes, type Holder, holds, isElsewhere, isOpen, newPasskeys, shareTitles } from './holder.ts';

export interface ImportPlan {
  added: Holder[];
  /** Saved accounts that gain a field, or their first titles. */
  extended: Holder[];
  /** Rows that the profile has already. */
  present: number;
  /** Rows that are taken in, or are there, but not simply as an account of their own name. */
  remarks: Remark[];
  conflicts: Remark[];
}

type Names = Pick<Account, 'service' | 'username'>;

export function nameKey({ service, username }: Names): string {
  return `${service}\n${username}`;
}

/** Every name under which a row may have become this account: before a rename, or before --keep-both numbered it. */
export function nameKeys({ service, username, secrets, history }: Account): string[] {
  const names = [
    { service, username },
    ...secrets.flatMap(({ versions }) => versions),
    ...history.map(({ before }) => before),
  ];
  const unnumbered = names.map(({ service, username }) => ({ service: service.replace(/\/\d+$/, ''), username }));
  return [...new Set([...names, ...unnumbered].map(nameKey))];
}

/**
 * `saved` holds every account that has had the name of a row. A row for another path of a host becomes SERVICE/2,
 * and with `keepBoth` so does one that conflicts.
 */
export function planImport(rows: Incoming[], saved: Holder[], keepBoth: boolean): ImportPlan {
  const planner = new Planner(saved, keepBoth);
  for (const row of rows) planner.place(row);
  return {
    ...planner.plan,
    extended: saved.filter(({ secrets, passkeys, retitled }) => secrets.size + passkeys.length > 0 || retitled),
  };
}

class Planner {
  readonly plan: Omit<ImportPlan, 'extended'> = { added: [], present: 0, remarks: [], conflicts: [] };
  readonly #keepBoth: boolean;
  /** By a name, every holder that has or had it. */
  readonly #families = new Map<string, Holder[]>();
  /** By a name, the holder that has it, or that an earlier row of that name turned out to be. */
  readonly #owners = new Map<string, Holder>();

  constructor(saved: Holder[], keepBoth: boolean) {
    this.#keepBoth = keepBoth;
    for (const holder of saved) this.#enter(holder, holder.saved ? nameKeys(holder.saved) : []);
  }

  place(row: Incoming): void {
    const family = this.#families.get(nameKey(row)) ?? [];
    const owner = this.#owners.get(nameKey(row));
    const kin = owner ? [owner, ...family] : family;
    const fields = [...row.secrets.keys()];
    // An entry that was copied for another login still has the password of the original in its history.
    const alike = kin.filter((holder) => !isCopy(holder, row));
    const same = alike.find(
      (holder) => fields.every((field) => holds(holder, row, field)) && newPasskeys(holder, row).length === 0,
    );
    const isRelated = (holder: Holder): boolean => holder === owner || holds(holder, row, PASSWORD);
    const home =
      same ?? alike.find((holder) => isRelated(holder) && isOpen(holder) && clashes(holder, row).length === 0);
    const rival = owner ?? family.find(({ locked }) => locked);
    if (same?.saved) this.#recognise(row, same);
    else if (home) this.#extend(row, home);
    else if (!rival) this.#add(row, row.service);
    else if (!rival.locked && (this.#keepBoth || kin.every((holder) => isElsewhere(holder, row))))
      this.#addBeside(row, rival);
    else this.plan.conflicts.push(remark(row, conflict(row, rival)));
  }

  #recognise(row: Incoming, holder: Holder): void {
    this.plan.present++;
    if (!this.#owners.has(nameKey(row))) this.#owners.set(nameKey(row), holder);
    if (holder.saved?.removed) this.#remark(row, 'It was here and was removed. "pgen undo" brings it back.');
    else if (nameKey(holder) !== nameKey(row)) this.#remark(row, `It is here already, as ${accountName(holder)}.`);
    else if (row.secrets.has(PASSWORD) && currentText(row, PASSWORD) !== holder.texts.get(PASSWORD)?.at(-1)) {
      this.#remark(row, 'Its password is here already, though not as the current version.');
    }
    this.#noteHistory(row, holder);
    this.#shareSites(row, holder);
    shareTitles(row, holder, false);
  }

  #extend(row: Incoming, holder: Holder): void {
    const added = [...row.secrets].filter(([field]) => !holds(holder, row, field));
    for (const [field, texts] of added) {
      holder.secrets.set(field, texts);
      holder.texts.set(field, [...(holder.texts.get(field) ?? []), ...texts]);
    }
    const passkeys = newPasskeys(holder, row);
    holder.passkeys = [...holder.passkeys, ...passkeys];
    const gain = [...added.map(([field]) => field), ...(passkeys.length > 0 ? ['passkey'] : [])].join(' and ');
    this.#remark(row, `It is one account with ${source(holder)}${gain && `, and adds its ${gain}`}.`);
    this.#noteHistory(row, holder);
    this.#shareSites(row, holder);
    shareTitles(
      row,
      holder,
      added.some(([field]) => field === PASSWORD),
    );
  }

  #noteHistory(row: Incoming, holder: Holder): void {
    const lost = [...row.secrets].filter(([field, texts]) =>
      texts.some((text) => !holder.texts.get(field)?.includes(text)),
    );
    if (lost.length === 0) return;
    this.#remark(row, `The earlier versions of its ${lost.map(([field]) => field).join(' and ')} are NOT imported.`);
  }

  /** Where a saved account fills is the user's own choice, and a password gains no site from a row that lacks it. */
  #shareSites(row: Incoming, holder: Holder): void {
    const known = [holder.sites, ...(holder.saved?.history.map(({ before }) => before.sites) ?? [])].flat();
    const sites = row.sites.filter((site) => !known.includes(site));
    const mayWiden = !holder.saved && (row.secrets.has(PASSWORD) || !holder.secrets.has(PASSWORD));
    if (mayWiden && known.length + sites.length <= LIMITS.sites) holder.sites = [...known, ...sites];
    else if (sites.length > 0)
      this.#remark(row, `"pgen edit --site" adds the sites that it lacks: ${sites.join(', ')}.`);
  }

  #addBeside(row: Incoming, rival: Holder): void {
    const numbered = (count: number): string => `${row.service.slice(0, LIMITS.name - 8)}/${count}`;
    let count = 2;
    while (this.#families.has(nameKey({ service: numbered(count), username: row.username }))) count++;
    this.#add(row, numbered(count));
    this.#remark(row, `It is kept as ${numbered(count)}, beside ${source(rival)}.`);
  }

  #add(row: Incoming, service: string): void {
    const holder = { locked: false, ...row, service, secrets: new Map(row.secrets), texts: new Map(row.secrets) };
    this.#enter(holder, [...new Set([row, holder].map(nameKey))]);
    this.plan.added.push(holder);
  }

  #enter(holder: Holder, keys: string[]): void {
    for (const key of keys) this.#families.set(key, [...(this.#families.get(key) ?? []), holder]);
    if (!holder.saved?.removed) this.#owners.set(nameKey(holder), holder);
  }

  #remark(row: Incoming, reason: string): void {
    this.plan.remarks.push(remark(row, reason));
  }
}

function isCopy(holder: Holder, row: Incoming): boolean {
  const [held, given] = [currentText(holder, PASSWORD), currentText(row, PASSWORD)];
  return !holder.saved && held !== '' && given !== '' && held !== given && isElsewhere(holder, row);
}

function conflict(row: Incoming, rival: Holder): string {
  if (rival.locked)
    return `It cannot be compared with ${source(rival)}. First give that one's --salt-file or --passphrase.`;
  return `It differs from ${source(rival)} in its ${clashes(rival, row).join(' and ') || 'fields'}.`;
}

function source(holder: Holder): string {
  if (holder.saved) return `the ${holder.saved.removed ? 'removed' : 'existing'} account ${accountName(holder)}`;
  return /^\d+( of |$)/.test(`${holder.row}`) ? `row ${holder.row}` : `${holder.row}`;
}

function remark({ row, service, username }: Incoming, reason: string): Remark {
  return { row, service, username, reason };
}
