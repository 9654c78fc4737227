// Asking the server for the accounts in which it differs from a copy. Only those cross the network.
import { hasCode } from '../../core/errors.ts';
import { listAll } from '../../core/protocols/list-pages.ts';
import { GROUPS, groupHashes, macPrefix } from '../../core/protocols/mac-prefixes.ts';
import { isSameState, type ProfileState, type ServerResult } from '../../core/protocols/server.ts';
import type { Profile } from '../profiles/pinned-profile.ts';

type Changes = ServerResult<'copy'>;

export interface Asking {
  /** The copy's state, and the prefixes of its accounts. */
  state: ProfileState;
  have: string[];
  shares: boolean;
  /** Hears how many accounts the server has, where most of them are to come. */
  onMany(total: number): void;
}

/** One page of changes, each of them authentic. */
export async function askChanges(profile: Profile, { state, have, shares, onMany }: Asking): Promise<Changes> {
  const { link, pin } = profile;
  // A server of PGen 0.1 does not know this request.
  const theirs = await link.call('groups', { profile: pin.id }).catch((error) => {
    if (!hasCode(error, 'bad-message')) throw error;
  });
  const ours = groupHashes(have);
  const groups = GROUPS.filter((_, index) => theirs?.hashes[index] !== ours[index]).join('');
  // The same records cannot make another database of the same revision, so the server may have altered one.
  const isOdd =
    groups === '' && state.digest && theirs?.info.revision === state.revision && theirs.info.digest !== state.digest;
  if (isOdd || (!theirs && !shares)) return compareWholeList(profile, have);
  if (theirs && groups === '') return { info: profile.see(theirs.info), entries: [], gone: '', more: false };
  if (theirs && groups.length === GROUPS.length) onMany(theirs.count);
  const inGroups = have.filter((prefix) => groups.includes(prefix.charAt(0))).join('');
  const reply = await link.call('copy', { profile: pin.id, have: inGroups, groups, shares });
  await profile.authentic({ info: reply.info, accounts: reply.entries.map(({ account }) => account) });
  // A write between the two requests may have changed a group that was not asked for.
  return { ...reply, more: reply.more || !isSameState(reply.info, theirs?.info ?? reply.info) };
}

async function compareWholeList(profile: Profile, have: string[]): Promise<Changes> {
  const list = await listAll(profile.link.call, { profile: profile.pin.id });
  const gone = new Set(have);
  const changed = (await profile.authentic(list)).filter(({ mac = '' }) => !gone.delete(macPrefix(mac)));
  const entries = changed.map((account) => ({ account, shares: {} }));
  return { info: list.info, entries, gone: [...gone].join(''), more: false };
}
