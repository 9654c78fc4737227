// Bringing the offline copy up to date. A version that the server no longer has stays in it until it is given up.
import { dirname } from 'node:path';
import { markOf, missingFrom, versionsIn } from '../../core/accounts/missing.ts';
import { describeRollback, revertedAmong } from '../../core/accounts/reverted.ts';
import { hasCode, PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { copyMark, splitMarks } from '../../core/protocols/copy-marks.ts';
import type { ProfileInfo } from '../../core/protocols/server.ts';
import { byCode } from '../../core/text.ts';
import { makeFolder, readIfPresent } from '../../io/files.ts';
import { replaceIfUnchanged } from '../../io/shared-file.ts';
import { readConfig } from '../config.ts';
import { givenUpMarks, stillWanted, wantAgain } from './given-up.ts';
import { accountsOf, Copy, copyPath, type Entry, formatCopy } from './offline-file.ts';
import type { Profile } from './pinned-profile.ts';

const ATTEMPTS = 20;

/** Updates the copy, or makes a damaged one anew. Where there is none, it makes one only with `create`. */
export async function updateCopy(profile: Profile, create = false): Promise<void> {
  const { id } = profile.pin;
  const key = await profile.key();
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    // The file is read before the server, so that what another process has just added to it cannot pass for lost.
    const bytes = readIfPresent(copyPath(id));
    if (!bytes && !create) return;
    const old = bytes && openUnlessDamaged(id, key, bytes);
    const { info, entries, replaced } = await fetchChanges(profile, old?.entries() ?? []);
    const lost = lostAmong(id, [...replaced, ...(old?.state.lost ?? [])], entries);
    const state = { revision: info.revision, digest: info.digest, updated: new Date().toISOString(), lost };
    const { key: usual, spareKeys = [] } = readConfig() ?? {};
    const others = Object.entries(old?.sealedKeys ?? {}).filter(([each]) => [usual, ...spareKeys].includes(each));
    const sealedKeys = { ...Object.fromEntries(others), [profile.link.credential.key.fingerprint]: info.sealedKey };
    makeFolder(dirname(copyPath(id)));
    if (!replaceIfUnchanged(copyPath(id), bytes, formatCopy(id, key, sealedKeys, state, entries))) continue;

    const held = new Set(old?.entries());
    const changed = accountsOf(entries.filter((entry) => !held.has(entry)));
    wantAgain(id, () => missingFrom(accountsOf(replaced), changed));
    const reverted = revertedAmong(changed, accountsOf(replaced));
    const wentBack = old !== undefined && info.revision < old.state.revision && lost.length === 0;
    if (wentBack || reverted.length > 0) profile.warn(describeRollback(reverted));
    return;
  }
  throw new PgenError('conflict', 'Other PGen processes keep changing the offline copy. Try again.');
}

/** Drops the versions that have been given up, without asking the server. */
export async function dropGivenUp(profile: Profile): Promise<void> {
  const { id } = profile.pin;
  const key = await profile.key();
  for (let bytes = readIfPresent(copyPath(id)); bytes; bytes = readIfPresent(copyPath(id))) {
    const copy = new Copy(id, key, bytes);
    const state = { ...copy.state, lost: lostAmong(id, copy.state.lost, []) };
    const marks = givenUpMarks(id);
    const entries = copy.entries().flatMap((entry) => {
      if (!versionsIn([entry.account]).some((each) => marks.has(markOf(each)))) return entry;
      // It is no longer the server's record, so it gets a mark that no record has, and the next update replaces it.
      return lostAmong(id, [{ ...entry, account: { ...entry.account, mac: '0'.repeat(64) } }], []);
    });
    if (replaceIfUnchanged(copyPath(id), bytes, formatCopy(id, key, copy.sealedKeys, state, entries))) return;
  }
}

function openUnlessDamaged(profileId: string, key: Buffer, bytes: Buffer): Copy | undefined {
  try {
    return new Copy(profileId, key, bytes);
  } catch (error) {
    if (hasCode(error, 'damaged')) return undefined;
    throw error;
  }
}

/** Gives the server's accounts, and those of `held` that have changed or gone. Only the changed ones cross the network. */
async function fetchChanges(
  profile: Profile,
  held: Entry[],
): Promise<{ info: ProfileInfo; entries: Entry[]; replaced: Entry[] }> {
  const byId = new Map(held.map((entry) => [entry.account.id, entry]));
  // A share that the copy has is never replaced, so a faulty server cannot spoil it.
  const sharesOf = new Map(held.map(({ account, shares }) => [account.id, shares]));
  for (let pages = 0; pages <= LIMITS.databaseBytes / LIMITS.recordBytes; pages++) {
    const have = [...byId.values()].map(({ account }) => copyMark(account.mac)).join('');
    const { info, entries, gone, more } = await profile.link.call('copy', { profile: profile.pin.id, have });
    await profile.authentic({ info, accounts: entries.map(({ account }) => account) });
    const goneMarks = splitMarks(gone);
    for (const [id, { account }] of byId) if (goneMarks.has(copyMark(account.mac))) byId.delete(id);
    for (const { account, shares } of entries) {
      const pairs = versionsIn([account]).map(({ version: { timestamp } }) => [
        timestamp,
        sharesOf.get(account.id)?.[timestamp] ?? Buffer.from(shares[timestamp] ?? '', 'hex').toString('base64'),
      ]);
      byId.set(account.id, { account, shares: Object.fromEntries(pairs) });
    }
    if (more) continue;
    const sorted = [...byId.values()].sort(
      ({ account: a }, { account: b }) =>
        byCode(a.service, b.service) || byCode(a.username, b.username) || byCode(a.id, b.id),
    );
    return { info, entries: sorted, replaced: held.filter((entry) => byId.get(entry.account.id) !== entry) };
  }
  throw new PgenError('limit', 'The server sends more accounts than a profile can hold. Check the server.');
}

/** Cuts each of `former` down to the versions that `present` lacks, and that are still wanted. */
function lostAmong(profileId: string, former: Entry[], present: Entry[]): Entry[] {
  const ids = new Set(accountsOf(former).map(({ id }) => id));
  const missing = missingFrom(
    accountsOf(present).filter(({ id }) => ids.has(id)),
    accountsOf(former),
  );
  const wanted = new Set(stillWanted(profileId, missing).map(({ version }) => version));
  return former.flatMap(({ account, shares }) => {
    const secrets = account.secrets.flatMap(({ field, versions }) => {
      const kept = versions.filter((version) => wanted.has(version));
      return kept.length > 0 || versions.length === 0 ? { field, versions: kept } : [];
    });
    const timestamps = secrets.flatMap(({ versions }) => versions.map(({ timestamp }) => timestamp));
    if (timestamps.length === 0) return [];
    const kept = Object.entries(shares).filter(([timestamp]) => timestamps.includes(timestamp));
    return { account: { ...account, secrets }, shares: Object.fromEntries(kept) };
  });
}
