// What an import will do with each row. It never replaces a secret.

import { checkedTitles, hasTitles, isUntitled, type Titles } from '../../core/accounts/titles.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Passkey } from '../../core/passkeys/passkey.ts';
import { type Account, accountName, currentVersion, PASSWORD } from '../../core/trusted/account.ts';
import { parseUrl } from '../../core/trusted/service-key.ts';
import { type ClearAccount, currentText, siteUrls, unusualUrls } from '../export/format.ts';
import type { Incoming, Remark, Row } from './entries/reading.ts';

/** An account that the profile has, or will have. Its `secrets` and `passkeys` are those still to be added. */
export interface Holder extends ClearAccount {
  saved?: Account;
  /** The row that it is made from. */
  row?: Row;
  /** The texts of every version, the abandoned ones and those to be added included. */
  texts: Map<string, string[]>;
  /** Whether the saved account has this passkey, or had it. */
  had?(passkey: Passkey): boolean;
  /** Whether some version could not be opened. */
  locked: boolean;
  /** Whether a saved account gains its `titles` by this import. */
  retitled?: boolean;
}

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
    const same = kin.find(
      (holder) => fields.every((field) => holds(holder, row, field)) && newPasskeys(holder, row).length === 0,
    );
    const isRelated = (holder: Holder): boolean => holder === owner || holds(holder, row, PASSWORD);
    const home = same ?? kin.find((holder) => isRelated(holder) && isOpen(holder) && clashes(holder, row).length === 0);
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
    this.#shareSites(row, holder);
    shareTitles(
      row,
      holder,
      added.some(([field]) => field === PASSWORD),
    );
  }

  /** Where a saved account fills is the user's own choice, which an import leaves alone. */
  #shareSites(row: Incoming, holder: Holder): void {
    const known = [holder.sites, ...(holder.saved?.history.map(({ before }) => before.sites) ?? [])].flat();
    const sites = row.sites.filter((site) => !known.includes(site));
    if (!holder.saved && known.length + sites.length <= LIMITS.sites) holder.sites = [...known, ...sites];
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
    const holder = { ...row, service, secrets: new Map(row.secrets), texts: new Map(row.secrets), locked: false };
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

/**
 * A saved account takes titles only if it has never had any. Of two rows that are one account, the one that `leads`
 * gives the title and folder, and the other's become tags.
 */
function shareTitles(row: Incoming, holder: Holder, leads: boolean): void {
  if (holder.saved && (hasTitles(holder.saved) || holder.saved.removed)) return;
  const [first, second] = leads ? [row.titles, holder.titles] : [holder.titles, row.titles];
  const [title, folder] = [first.title || second.title, first.folder || second.folder];
  const others = [second.title, second.folder].filter((name) => name !== title && name !== folder);
  const titles: Titles = checkedTitles({
    title,
    folder,
    tags: [...new Set([...first.tags, ...second.tags, ...others])].slice(0, LIMITS.sites),
    urls: unusualUrls(holder.sites, [...first.urls, ...second.urls].slice(0, LIMITS.sites)),
  });
  holder.titles = titles;
  holder.retitled = !isUntitled(titles);
}

/** Whether the holder is known to be for another path of the host or, without a site, of another folder. */
function isElsewhere(holder: Holder, row: Incoming): boolean {
  if (holder.sites.length + row.sites.length === 0) {
    return holder.titles.folder !== row.titles.folder && (!holder.saved || hasTitles(holder.saved));
  }
  const paths = ({ sites, titles }: ClearAccount): string[] =>
    siteUrls(sites.slice(0, 1), titles.urls).map((address) => {
      const url = parseUrl(address);
      return `${url?.pathname.replace(/\/$/, '')}${url?.search}${url?.hash}`;
    });
  const [held, given] = [paths(holder), paths(row)];
  const isKnown = held.length > 0 && given.length > 0 && (!holder.saved || holder.titles.urls.length > 0);
  return isKnown && !given.some((path) => held.includes(path));
}

function holds(holder: Holder, row: Incoming, field: string): boolean {
  return holder.texts.get(field)?.includes(currentText(row, field)) ?? false;
}

function newPasskeys(holder: Holder, row: Incoming): Passkey[] {
  const isComing = ({ credentialId, privateKey }: Passkey): boolean =>
    holder.passkeys.some((each) => each.credentialId === credentialId && each.privateKey === privateKey);
  return row.passkeys.filter((passkey) => !isComing(passkey) && !holder.had?.(passkey));
}

function isOpen({ locked, saved }: Holder): boolean {
  return !locked && !saved?.removed;
}

/** The row's fields for which the holder has another text. */
function clashes(holder: Holder, row: Incoming): string[] {
  const has = (field: string): unknown =>
    holder.secrets.has(field) || (holder.saved && currentVersion(holder.saved, field));
  return [...row.secrets.keys()].filter((field) => has(field) && !holds(holder, row, field));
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
