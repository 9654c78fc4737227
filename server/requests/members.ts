import { PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Member, SealedMember, ServerParams, ServerResult } from '../../core/protocols/server.ts';
import type { Database } from '../storage/database.ts';
import type { Update } from '../storage/profile-store.ts';
import type { Visitor } from './visitor.ts';

export function publicMembers({ header }: Database): Member[] {
  return header.members.map(({ sealedKey: _, ...member }) => member);
}

/** Adds a key, or changes its role. A key that has a sealed key keeps it unless a new one comes. */
export function withMember({ header }: Database, member: Omit<SealedMember, 'added'>): Update {
  const old = header.members.find(({ fingerprint }) => fingerprint === member.fingerprint);
  const added = {
    ...member,
    added: old?.added ?? new Date().toISOString(),
    sealedKey: member.sealedKey ?? old?.sealedKey ?? null,
  };
  return checkedMembers([...header.members.filter((each) => each !== old), added]);
}

export function addMember(
  visitor: Visitor,
  { profile, ...member }: ServerParams<'addMember'>,
): ServerResult<'addMember'> {
  visitor.update(profile, 'owner', (database) => {
    visitor.data.noteMember(member.fingerprint, profile);
    return withMember(database, member);
  });
  visitor.log(profile, [{ action: 'add-key', member: member.fingerprint }]);
  return { info: visitor.info(visitor.read(profile)) };
}

export function removeMember(
  visitor: Visitor,
  { profile, fingerprint }: ServerParams<'removeMember'>,
): ServerResult<'removeMember'> {
  visitor.update(profile, 'owner', ({ header }) => {
    const members = header.members.filter((member) => member.fingerprint !== fingerprint);
    if (members.length < header.members.length) return checkedMembers(members);
    throw new PgenError('not-found', `${fingerprint} is not a key of this profile. "pgen keys list" shows them.`);
  });
  visitor.log(profile, [{ action: 'remove-key', member: fingerprint }]);
  return {};
}

/** Replaces the visitor's own sealed key. */
export function seal(visitor: Visitor, { profile, sealedKey }: ServerParams<'seal'>): ServerResult<'seal'> {
  visitor.update(profile, 'member', ({ header }) => ({
    members: header.members.map((member) =>
      member.fingerprint === visitor.fingerprint ? { ...member, sealedKey } : member,
    ),
  }));
  visitor.log(profile, [{ action: 'join' }]);
  return {};
}

function checkedMembers(members: SealedMember[]): Update {
  if (!members.some((member) => member.role === 'owner')) {
    throw new PgenError('forbidden', 'That key is the last owner. First add another with "pgen keys add --owner".');
  }
  if (members.length > LIMITS.members) {
    throw new PgenError('limit', `A profile has at most ${LIMITS.members} keys. Remove one first.`);
  }
  return { members };
}
