// Putting lost accounts and versions back among the present ones. Nothing that was saved since is reverted.
// Timestamps do not decide the order of versions, since devices' clocks can be wrong.

import { historyWith, liveTimestamps } from '../accounts/changes.ts';
import { describeChange, fieldName } from '../accounts/describe.ts';
import { missingFrom } from '../accounts/missing.ts';
import { copyTitles, hasTitles } from '../accounts/titles.ts';
import { copyRecipes } from '../offline/kept-recipes.ts';
import { copyListings } from '../passkeys/fields.ts';
import { type Account, accountName, currentVersion, type Version, versionsOf } from '../trusted/account.ts';
import { type Loss, undoneIn } from './losses.ts';
import { hasStep, NAMES, PUT_BACK, SITES } from './undone.ts';

export interface PutBack {
  /** The accounts that are new, or that change. */
  accounts: Account[];
  /** A line for each account or field. */
  effects: string[];
}

/** `losses` come newest first. A lost account whose names are in use by now gets SERVICE/2, or the next that is free. */
export function putBack(present: Account[], losses: Loss[]): PutBack {
  const byId = new Map(present.map((account) => [account.id, account]));
  const taken = new Set(present.filter(({ removed }) => !removed).map(accountName));
  const changed = new Map<string, Account>();
  const newestOf = new Map(losses.toReversed().map(({ account }) => [account.id, account]));
  const effects: string[] = [];
  for (const loss of losses) {
    const seen = loss.account;
    const before = changed.get(seen.id) ?? byId.get(seen.id);
    if (!before) {
      const account = { ...seen, service: seen.removed ? seen.service : freeService(seen, taken), revision: 0 };
      changed.set(seen.id, account);
      effects.push(describeNew(seen, account));
      continue;
    }
    const redone = undoneIn(loss, before);
    const fields = new Set(missingFrom([before], [seen]).map(({ field }) => field));
    if (fields.size + redone.length === 0) continue;
    const newest = newestOf.get(seen.id) ?? seen;
    const after = asOneStep(byId.get(seen.id) ?? before, merged(before, seen, redone, taken), newest);
    changed.set(seen.id, after);
    effects.push(...[...fields].map((field) => describeGain(before, after, field)));
    if (redone.length > 0) effects.push(...describeRedone(before, after, fields.size > 0));
  }
  return { accounts: [...changed.values()], effects };
}

/** A name for `account` that is not `taken`. From here on, it is. */
export function freeService(account: Pick<Account, 'service' | 'username'>, taken: Set<string>): string {
  let service = account.service;
  for (let number = 2; taken.has(accountName({ ...account, service })); number++)
    service = `${account.service}/${number}`;
  taken.add(accountName({ ...account, service }));
  return service;
}

/** `present` with the versions that only `seen` has. The parts that are `redone` become as `seen` has them. */
function merged(present: Account, seen: Account, redone: string[], taken: Set<string>): Account {
  const fields = new Set([...present.secrets, ...missingFrom([present], [seen])].map(({ field }) => field));
  const secrets = [...fields].map((field) => ({
    field,
    versions: mergedVersions(present, seen, field, redone.includes(field)),
  }));
  const account = copyListings(copyRecipes({ ...present, secrets }, seen), seen);
  const { username, sites, frames, removed } = seen;
  const isBackInUse = wasUsedAgain(present, seen);
  if (isBackInUse || redone.includes(SITES)) Object.assign(account, { sites, frames });
  if (!isBackInUse && !redone.includes(NAMES)) return account;
  if (!present.removed) taken.delete(accountName(present));
  return { ...account, service: removed ? seen.service : freeService(seen, taken), username, removed };
}

/** Makes all that leads from `present` to `account` one step, which also gives it the titles of `seen` if it has none. */
function asOneStep(present: Account, account: Account, seen: Account): Account {
  const [was, is] = [liveTimestamps(present), liveTimestamps(account)];
  const [added, retired] = [is.filter((each) => !was.includes(each)), was.filter((each) => !is.includes(each))];
  const history = historyWith(present, PUT_BACK + seen.revision, added, retired);
  return copyTitles(present, { ...account, history }, hasTitles(account) ? account : seen);
}

/** Each lost version goes where `seen` has it. So it comes before any version that was saved after the loss. */
function mergedVersions(present: Account, seen: Account, field: string, redoes: boolean): Version[] {
  const [versions, known] = [[...versionsOf(present, field)], versionsOf(seen, field)];
  const indexIn = (list: Version[], { timestamp }: Version): number =>
    list.findIndex((each) => each.timestamp === timestamp);
  if (redoes)
    return [
      ...known,
      ...versions.flatMap((each) => (indexIn(known, each) < 0 ? { ...each, abandoned: true as const } : [])),
    ];
  const lost = new Set(missingFrom([present], [seen]).map(({ version }) => version));
  const retiring = present.history.findLast(({ retired }) => versions.some((each) => retired.includes(each.timestamp)));
  const wasRemovedSince = !currentVersion(present, field) && retiring !== undefined && !hasStep(seen, retiring);
  let at = 0;
  for (const version of known) {
    if (!lost.has(version)) at = indexIn(versions, version) + 1;
    else versions.splice(at++, 0, wasRemovedSince ? { ...version, abandoned: true } : version);
  }
  return versions;
}

/** Whether `seen` shows the account in use after the removal that `present` ends with. */
function wasUsedAgain(present: Account, seen: Account): boolean {
  const removal = present.history.findLast(({ before }) => !before.removed);
  if (!present.removed || seen.removed || !removal) return false;
  // An undo leaves no step, so only the time tells a removal that was undone from one that came after the loss.
  const wasUndone = present.revision < seen.revision && seen.history.some(({ time }) => time > removal.time);
  return hasStep(seen, removal) || wasUndone;
}

function describeNew(seen: Account, after: Account): string {
  const renamed = after.service === seen.service ? '' : `, as ${accountName(after)}, since its name is in use`;
  return `  ${accountName(seen)}: the whole account${renamed}${seen.removed ? ', among the removed ones' : ''}`;
}

function describeGain(before: Account, after: Account, field: string): string {
  const had = new Set(versionsOf(before, field).map(({ timestamp }) => timestamp));
  const numbers = versionsOf(after, field).flatMap(({ timestamp }, index) => (had.has(timestamp) ? [] : index + 1));
  const stays = currentVersion(before, field)?.timestamp === currentVersion(after, field)?.timestamp;
  const state = !before.removed ? '' : `, and the account ${after.removed ? 'stays removed' : 'is in use again'}`;
  const outcome = (stays ? 'the current one stays' : 'the newest becomes current') + state;
  return `  ${accountName(after)}: ${fieldName(field)}, as version ${numbers.join(' and ')}; ${outcome}`;
}

/** Where the account gains versions, their own lines have said what becomes of its secrets. */
function describeRedone(before: Account, after: Account, gains: boolean): string[] {
  const lines = describeChange(before, gains ? { ...after, secrets: before.secrets } : after);
  return lines.flatMap((line) => (gains && line === 'No password changes.' ? [] : `  ${accountName(before)}: ${line}`));
}
