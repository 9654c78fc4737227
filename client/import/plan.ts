// What an import will do with each row. It never replaces a secret: an update adds a version.

import { LIMITS } from '../../core/limits.ts';
import { type Account, accountName, PASSWORD } from '../../core/trusted/account.ts';
import { currentText } from '../export/format.ts';
import { asAddedTo, isChanged, mergeChanges, type Returning } from './changes.ts';
import { type Incoming, isInUse, type Remark, type Row } from './entries/reading.ts';
import { jsonBytes, recordBytes, secretBytes } from './entries/size.ts';
import { Family } from './family.ts';
import {
  clashes,
  type Holder,
  holds,
  lackingDetails,
  mayGoBack,
  namesOf,
  newPasskeys,
  newTexts,
  shareSites,
  shareTitles,
} from './holder.ts';
import { homeOf, outdatedAccounts, sameAs, withoutNumber } from './match.ts';

export interface ImportPlan {
  added: Holder[];
  /** Saved accounts that gain a field, or their first titles. */
  extended: Holder[];
  /** Saved accounts that gain a new version of a secret. */
  updated: Holder[];
  /** Rows that the profile has already. */
  present: number;
  /** Rows that are taken in, or are there, but not simply as an account of their own name. */
  remarks: Remark[];
  conflicts: Remark[];
  /** Rows that would make their account too large. */
  refused: Remark[];
  /** Rows that are taken in, or are there, without some part of theirs. A remark names it. */
  incomplete: Set<Row>;
  /** The account that each row with attachments is taken into, or has turned out to be. */
  homes: Map<Incoming, Holder>;
}

/** What becomes of a row that conflicts. With both, `update` is tried first. */
export interface Choices {
  /** It is added as SERVICE/2. */
  keepBoth?: boolean;
  /** Its secrets become new versions in the saved account. */
  update?: boolean;
  /** The profile that is imported into. An update takes only the changes from the rows of its automatic exports. */
  profileId?: string;
  /** Whether the file is an automatic export of that profile, from which an update reverts nothing. */
  isAutomatic?: boolean;
  /** What a suggested command needs at its end to reach the profile. */
  profileFlag?: string;
}

type Names = Pick<Account, 'service' | 'username'>;

export function nameKey({ service, username }: Names): string {
  return `${service}\n${username}`;
}

/** Every name under which a row may have become an account with these names, also before --keep-both numbered it. */
export function nameKeys(names: Names[]): string[] {
  const unnumbered = names.map(({ service, username }) => ({ service: withoutNumber(service), username }));
  return [...new Set([...names, ...unnumbered].map(nameKey))];
}

export function isReturning(row: Incoming, { update, profileId }: Choices): row is Returning {
  return update === true && row.origin !== undefined && row.origin.profile === profileId;
}

/** `saved` holds every account that has had the name of a row. A row for another path of a host becomes SERVICE/2. */
export function planImport(rows: Incoming[], saved: Holder[], choices: Choices): ImportPlan {
  const planner = new Planner(saved, choices);
  const others = rows.filter((row) => !planner.mergeById(row));
  if (saved.length > 0) planner.match(others);
  for (const row of others) planner.place(row);
  const changed = saved.filter(({ secrets, passkeys, retitled }) => secrets.size + passkeys.length > 0 || retitled);
  return {
    ...planner.plan,
    extended: changed.filter(({ updated }) => !updated),
    updated: changed.filter(({ updated }) => updated),
  };
}

class Planner {
  readonly plan: Omit<ImportPlan, 'extended' | 'updated'> = {
    added: [],
    present: 0,
    remarks: [],
    conflicts: [],
    refused: [],
    incomplete: new Set(),
    homes: new Map(),
  };
  readonly #choices: Choices;
  /** By their name. */
  readonly #families = new Map<string, Family>();
  readonly #familiesOf = new Map<Holder, Family[]>();
  /** The holders that a row has turned out to be. */
  readonly #matched = new Set<Holder>();
  /** The saved accounts that some row of the file agrees with. No other row may update them. */
  readonly #reserved = new Set<Holder>();
  /** The saved account of which a row is a later state. */
  #outdated = new Map<Incoming, Holder>();
  readonly #byId: Map<string | undefined, Holder>;
  /** The names of the saved accounts that are in use, and those that merged rows give them. */
  readonly #namesInUse: Set<string>;

  constructor(saved: Holder[], choices: Choices) {
    this.#choices = choices;
    this.#byId = new Map(saved.map((holder) => [holder.saved?.id, holder]));
    this.#namesInUse = new Set(saved.filter((holder) => !holder.saved?.removed).map(nameKey));
  }

  /** In an automatic export an entry has its account's id. Gives false if the row is to be placed by its names instead. */
  mergeById(row: Incoming): boolean {
    const holder = this.#choices.isAutomatic ? this.#byId.get(row.entryId) : undefined;
    if (isReturning(row, this.#choices)) return this.#merge(row);
    return !!holder?.saved && !holder.saved.removed && this.#merge(asAddedTo(holder, holder.saved, row));
  }

  /** Takes the row's changes. Gives false if it is to be placed like any other row instead. */
  #merge(row: Returning): boolean {
    const holder = this.#byId.get(row.origin.account);
    if (holder) this.#reserved.add(holder);
    if (!isChanged(row)) {
      this.plan.present++;
      return true;
    }
    const isFree = (names: Names): boolean => !this.#namesInUse.has(nameKey(names));
    const { notes, conflict, isIncomplete } = mergeChanges(row, holder, isFree, this.#choices.profileFlag ?? '');
    if (conflict && this.#choices.keepBoth) return false;
    if (conflict) this.plan.conflicts.push(remark(row, conflict));
    else if (!holder?.updated) this.plan.present++;
    if (holder && !conflict) {
      this.#namesInUse.add(nameKey(holder));
      this.#noteHome(row, holder);
    }
    for (const note of notes) this.#remark(row, note);
    if (isIncomplete) this.plan.incomplete.add(row.row);
    return true;
  }

  /** Finds the saved accounts that the rows stand for, before any is placed, so that their order does not count. */
  match(rows: Incoming[]): void {
    for (const holder of this.#byId.values()) {
      // An account that has an entry of its own in the file is not also the entry under a username that it once had.
      const counts = ({ username }: Names): boolean => !this.#reserved.has(holder) || username === holder.username;
      this.#enter(holder, nameKeys([holder, ...(holder.saved ? namesOf(holder.saved) : [])].filter(counts)));
    }
    const familyOf = (row: Incoming): Family => this.#family(nameKey(row));
    const differing: Incoming[] = [];
    for (const row of rows) {
      const holder = sameAs(familyOf(row), row) ?? homeOf(familyOf(row), row);
      if (!holder) differing.push(row);
      else if (isInUse(row)) this.#reserved.add(holder);
    }
    this.#outdated = outdatedAccounts(differing, familyOf, this.#reserved);
  }

  place(row: Incoming): void {
    const family = this.#family(nameKey(row));
    const same = sameAs(family, row);
    if (same?.saved) {
      this.#recognise(row, same);
      return;
    }
    const home = same ?? homeOf(family, row);
    const found = home ? undefined : this.#outdated.get(row);
    const outdated = found && !this.#matched.has(found) ? found : undefined;
    if (this.#choices.isAutomatic && outdated?.saved && this.#merge(asAddedTo(outdated, outdated.saved, row))) return;
    const target = home ?? (this.#choices.update && outdated && !mayGoBack(outdated, row) ? outdated : undefined);
    const rival = family.owner ?? family.locked;
    if (target) this.#extend(row, target);
    else if (!rival) this.#add(row, row.service);
    else if (!rival.locked && (this.#choices.keepBoth || family.near(row).next().done)) this.#addBeside(row, rival);
    else this.plan.conflicts.push(remark(row, conflict(row, outdated ?? rival, outdated !== undefined)));
  }

  #recognise(row: Incoming, holder: Holder): void {
    this.plan.present++;
    this.#family(nameKey(row)).owner ??= holder;
    if (holder.saved?.removed) this.#remark(row, 'It was here and was removed. "pgen undo" brings it back.');
    else if (nameKey(holder) !== nameKey(row)) this.#remark(row, `It is here already, as ${accountName(holder)}.`);
    else if (row.secrets.has(PASSWORD) && currentText(row, PASSWORD) !== holder.texts.get(PASSWORD)?.at(-1)) {
      this.#remark(row, 'Its password is here already, though not as the current version.');
    }
    this.#share(row, holder, new Map());
  }

  #extend(row: Incoming, holder: Holder): void {
    const gained = new Map(
      [...row.secrets.keys()]
        .filter((field) => !holds(holder, row, field))
        .map((field) => [field, newTexts(holder, row, field)]),
    );
    const passkeys = newPasskeys(holder, row);
    holder.bytes ??= recordBytes(holder) + (holder.saved ? jsonBytes(holder.saved) : 0);
    const titleBytes = 2 * jsonBytes(row.titles);
    const gain = secretBytes(holder, gained, passkeys);
    if (gain > 0 && holder.bytes + gain + titleBytes > LIMITS.recordBytes) {
      this.#refuse(row, holder);
      return;
    }
    holder.bytes += gain && gain + titleBytes;
    const changed = clashes(holder, row);
    for (const [field, texts] of gained) {
      holder.secrets.set(field, texts);
      holder.texts.set(field, [...(holder.texts.get(field) ?? []), ...texts]);
    }
    holder.passkeys = [...holder.passkeys, ...passkeys];
    holder.updated ||= changed.length > 0;
    const added = [
      ...[...gained.keys()].filter((field) => !changed.includes(field)),
      ...(passkeys.length > 0 ? ['passkey'] : []),
    ].join(' and ');
    const deed = changed.length > 0 ? `It updates the ${changed.join(' and ')} of` : 'It is one account with';
    this.#remark(row, `${deed} ${source(holder)}${added && `, and adds its ${added}`}.`);
    if (changed.includes(PASSWORD) && row.titles.expires && row.titles.expires !== holder.titles.expires) {
      Object.assign(holder, { titles: { ...holder.titles, expires: row.titles.expires }, retitled: true });
    }
    this.#share(row, holder, gained);
  }

  /** Gives the holder what else it may take from the row, and names all that it then lacks. */
  #share(row: Incoming, holder: Holder, gained: Map<string, string[]>): void {
    const lose = (reason: string): void => {
      this.#remark(row, reason);
      this.plan.incomplete.add(row.row);
    };
    const history = [...row.secrets].flatMap(([field, texts]) =>
      texts.every((text) => holder.texts.get(field)?.includes(text)) ? [] : field,
    );
    if (history.length > 0) lose(`The earlier versions of its ${history.join(' and ')} are NOT imported.`);
    const sites = shareSites(row, holder);
    if (sites.length > 0) lose(`"pgen edit --site" adds the sites that it lacks: ${sites.join(', ')}.`);
    if (row.hidden && holder.sites.length > 0) {
      this.#remark(row, `It was hidden from the browser, but the account fills on ${holder.sites.join(', ')}.`);
    }
    shareTitles(row, holder, { leads: gained.has(PASSWORD), isFirst: !this.#matched.has(holder) });
    const details = holder.saved?.removed ? [] : lackingDetails(holder, row);
    if (details.length > 0) lose(`The account stays without its ${details.join(' and ')}.`);
    this.#matched.add(holder);
    this.#noteHome(row, holder);
    for (const family of this.#familiesOf.get(holder) ?? []) family.noteGain(holder, gained);
  }

  #addBeside(row: Incoming, rival: Holder): void {
    const family = this.#family(nameKey(row));
    const numbered = (): string => `${row.service.slice(0, LIMITS.name - 8)}/${family.nextNumber}`;
    while (this.#families.get(nameKey({ service: numbered(), username: row.username }))?.members.length) {
      family.nextNumber++;
    }
    this.#add(row, numbered(), `It is kept as ${numbered()}, beside ${source(rival)}.`);
  }

  #add(row: Incoming, service: string, reason?: string): void {
    const holder = { locked: false, ...row, service, secrets: new Map(row.secrets), texts: new Map(row.secrets) };
    // A new account takes over the record of a removed one with its names.
    const removed = this.#families.get(nameKey(holder))?.members.find((each) => nameKey(each) === nameKey(holder));
    if (removed?.saved && recordBytes(holder) + jsonBytes(removed.saved) > LIMITS.recordBytes) {
      this.#refuse(row, removed);
      return;
    }
    this.#enter(holder, [...new Set([row, holder].map(nameKey))]);
    this.#matched.add(holder);
    this.plan.added.push(holder);
    this.#noteHome(row, holder);
    if (reason) this.#remark(row, reason);
    else if (row.formerName && row.formerName.toLowerCase() !== service) {
      this.#remark(row, `It is now called ${accountName(holder)}.`);
    }
  }

  #noteHome(row: Incoming, holder: Holder): void {
    if (row.attachments?.length) this.plan.homes.set(row, holder);
  }

  #enter(holder: Holder, keys: string[]): void {
    const families = keys.map((key) => this.#family(key));
    for (const family of families) family.add(holder);
    this.#familiesOf.set(holder, families);
    if (!holder.saved?.removed) this.#family(nameKey(holder)).owner = holder;
  }

  #family(key: string): Family {
    const family = this.#families.get(key) ?? new Family();
    this.#families.set(key, family);
    return family;
  }

  #refuse(row: Incoming, holder: Holder): void {
    this.plan.refused.push(remark(row, `With ${source(holder)} it would be over the limit of 1 MiB for one account.`));
  }

  #remark(row: Incoming, reason: string): void {
    this.plan.remarks.push(remark(row, reason));
  }
}

function conflict(row: Incoming, rival: Holder, canUpdate: boolean): string {
  if (rival.locked || (canUpdate && mayGoBack(rival, row)))
    return `It cannot be compared with ${source(rival)}. First give that one's --salt-file or --passphrase.`;
  const advice = canUpdate ? ' --update takes that as a new version.' : '';
  return `It differs from ${source(rival)} in its ${clashes(rival, row).join(' and ') || 'sites'}.${advice}`;
}

function source(holder: Holder): string {
  if (holder.saved) return `the ${holder.saved.removed ? 'removed' : 'existing'} account ${accountName(holder)}`;
  return /^\d+( of |$)/.test(`${holder.row}`) ? `row ${holder.row}` : `${holder.row}`;
}

function remark({ row, service, username }: Incoming, reason: string): Remark {
  return { row, service, username, reason };
}
