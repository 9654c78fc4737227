// Making the next copy: the old one, with this device's own changes, and then the server's.

import { readTitles } from '../../core/accounts/titles.ts';
import type { Loss } from '../../core/copy/losses.ts';
import { PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { macPrefix, splitPrefixes } from '../../core/protocols/mac-prefixes.ts';
import type { ProfileState } from '../../core/protocols/server.ts';
import { byCode, counted } from '../../core/text.ts';
import type { Account } from '../../core/trusted/account.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { profileFlag } from '../config.ts';
import { Profile } from '../profiles/pinned-profile.ts';
import { askChanges } from './changes.ts';
import { Copy, type Entry, Row, type Shares } from './copy.ts';
import type { Guard } from './guard.ts';
import { nextKeys } from './keys.ts';
import { releasedLosses } from './released.ts';
import { checkShares, type ShareFinder } from './shares.ts';

const MOST_PAGES = LIMITS.databaseBytes / LIMITS.recordBytes;

export interface Plan {
  /** What this device has written since the last update, with the shares that the server gave it for that. */
  own: { saved: Account[]; purged: Account[]; shares: Shares }[];
  asksServer: boolean;
  holdsShares: boolean;
  /** Whether every share is to be fetched and checked again. */
  doubtsShares: boolean;
}

interface Draft {
  state: ProfileState;
  rows: Map<string, Row>;
  unproven: Set<string>;
}

/** What `old` has and the server lacks is recorded as a loss. The new copy keeps only the shares of that. */
export async function nextCopy(profile: Profile, guard: Guard, old: Copy | undefined, plan: Plan): Promise<Copy> {
  const start = withOwnChanges(await profile.keyring(), old, plan);
  const seen = [...new Set([...start.rows.values(), ...(old?.rows ?? []), ...releasedLosses(old)])];
  const asksShares = plan.asksServer && plan.holdsShares && profile.seen?.mayCopy === true;
  let next = start;
  await guard.compare(seen, async () => {
    if (plan.asksServer) next = await withServerChanges(profile, start, asksShares);
    // A second answer mends a fault of the first, or confirms what could not be checked.
    if (asksShares && next.unproven.size > 0) next = await withServerChanges(profile, next, true);
    return [...next.rows.values()];
  });
  // An empty digest is no server's, so a copy that has not been compared never passes for current.
  const { revision, digest } = plan.asksServer ? next.state : { ...next.state, digest: '' };
  if (old && revision < old.state.revision) await guard.warnOfRollback();
  const unproven = plan.holdsShares ? [...next.unproven] : [];
  if (asksShares && unproven.length > 0) {
    profile.warn(
      `The server gave the offline copy doubtful shares for ${counted(unproven.length, 'account')}. PGen will ask again. If this repeats, run "pgen verify${profileFlag(profile.pin.id)}".`,
    );
  }
  const lostShares = sharesOf((await guard.read()).losses, seen, old?.state.lostShares);
  const updated = plan.asksServer || !old ? new Date().toISOString() : old.state.updated;
  const state = { revision, digest, updated, hasWords: true, unproven, lostShares, lost: [] };
  const rows = [...next.rows.values()].sort((a, b) => byCode(a.words ?? '', b.words ?? ''));
  return Copy.of(state, rows, await nextKeys(profile, old?.keys));
}

function withOwnChanges(keyring: Keyring, old: Copy | undefined, { own, holdsShares, doubtsShares }: Plan): Draft {
  const rows = old?.rows.map((row) => (row.words !== undefined ? row : rowOf(keyring, row.account, row.shares))) ?? [];
  const draft = {
    state: old?.state ?? { revision: 0 },
    rows: new Map(rows.map((row) => [row.id, row])),
    unproven: new Set(doubtsShares ? rows.map(({ id }) => id) : old?.state.unproven),
  };
  for (const { saved, purged, shares } of own) {
    const news = saved.filter(({ id, revision }) => revision > (draft.rows.get(id)?.account.revision ?? 0));
    const known = holdsShares ? { ...old?.state.lostShares, ...shares } : {};
    const entries = news.map((account) => ({ account, shares: {} }));
    put(keyring, draft, entries, (id, timestamp) => draft.rows.get(id)?.shares[timestamp] ?? known[timestamp]);
    for (const { id } of purged) draft.rows.delete(id);
  }
  return draft;
}

/** Leaves `old` as it is, so that a fetch that fails halfway loses nothing. */
async function withServerChanges(profile: Profile, old: Draft, shares: boolean): Promise<Draft> {
  const draft = { state: old.state, rows: new Map(old.rows), unproven: new Set(shares ? [] : old.unproven) };
  if (shares) for (const id of old.unproven) draft.rows.delete(id);
  const task = `Updating the copy of "${profile.pin.name}"`;
  let total: number | undefined;
  const timer = setInterval(() => total && Profile.onProgress?.(task, draft.rows.size, total), 1000);
  try {
    for (let page = 0; page < MOST_PAGES; page++) {
      const ids = new Map([...draft.rows].map(([id, { mac }]) => [macPrefix(mac), id]));
      const asking = { state: old.state, have: [...ids.keys()], shares, onMany: (count: number) => (total = count) };
      const { info, entries, gone, more } = await askChanges(profile, asking);
      for (const prefix of splitPrefixes(gone)) draft.rows.delete(ids.get(prefix) ?? '');
      put(await profile.keyring(), draft, entries, (id, timestamp) => old.rows.get(id)?.shares[timestamp]);
      if (!more) return { ...draft, state: info };
    }
  } finally {
    clearInterval(timer);
  }
  throw new PgenError('limit', 'The server sends more accounts than a profile can hold. Check the server.');
}

/** The shares of the lost versions, from the rows that had them, or from those kept `before`. */
function sharesOf(losses: Loss[], seen: Row[], before: Shares = {}): Shares {
  const [ids, known] = [new Set(losses.map(({ account }) => account.id)), { ...before }];
  for (const row of ids.size > 0 ? seen : []) if (ids.has(row.id)) Object.assign(known, row.shares);
  const lost = new Set(losses.flatMap(({ lacks }) => lacks));
  return Object.fromEntries(Object.entries(known).filter(([timestamp]) => lost.has(timestamp)));
}

function put(keyring: Keyring, draft: Draft, entries: Entry[], had: ShareFinder): void {
  for (const { account, shares, isProven } of checkShares(keyring, entries, had)) {
    draft.rows.set(account.id, rowOf(keyring, account, shares));
    if (!isProven) draft.unproven.add(account.id);
  }
}

/** With its words, `pgen list PATTERN` need not parse every account and decrypt every title. */
function rowOf(keyring: Keyring, account: Account, shares: Shares): Row {
  const { title, folder, tags } = readTitles(keyring, account);
  const words = [account.service, account.username, ...account.sites, title, folder, ...tags].join('\n');
  return Row.of(account, { shares, words });
}
