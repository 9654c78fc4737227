// Starting a generation of keys. The server takes it in one revision, or not at all.
import { keysRenewed, PgenError } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { listAll } from '../../core/protocols/list-pages.ts';
import type { Member, ProfileInfo } from '../../core/protocols/server.ts';
import { type Account, refuseRepeats } from '../../core/trusted/account.ts';
import { generationOf } from '../../core/trusted/generations.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import type { RosterEntry } from '../../core/trusted/members/records.ts';
import { withDeliveries } from '../../core/trusted/members/roster.ts';
import { signsRepeatably } from '../../core/trusted/ssh-key.ts';
import { type Credential, credentialsIn } from '../agent/find-key.ts';
import { checkPin, type Profile, stageAllButLast } from '../profiles/pinned-profile.ts';
import {
  admitted,
  type Enrolment,
  type MemberChange,
  newEnrolment,
  settleEnrolment,
  withEnrolment,
} from '../unlock/enrol.ts';
import { readKnownKeys } from '../unlock/known-keys.ts';
import { type Keys, readKeys, requireNewServer, retrying, saveKeys } from '../unlock/roster.ts';
import { unlock } from '../unlock/unlock.ts';
import { exposureOf, noteBeforeRemoval, noteExposure } from './exposure.ts';
import { describeRaise, keyName, newlyVouched, ownKeys, readAllKeys, type Trust } from './first-roster.ts';

const UNVOUCHED = 'only the server vouches for it';

/** Who is a member in the new generation, and what the old one vouched for. */
export interface Succession {
  members: Pick<Member, 'fingerprint' | 'comment' | 'role'>[];
  entries: RosterEntry[];
}

export interface RenewalPlan {
  effects: string[];
  /** The members to whom the new key cannot be delivered. */
  needPhrase: Member[];
  generation: number;
  /** Has the agent sign, calls `show` with the new phrase, and only then has the server take the renewal. */
  commit(show: (phrase: string) => Promise<void>): Promise<void>;
}

/** With `leaving`, it plans for the time when that key has been removed. It also goes on from a server that was rolled back. */
export async function planRenewal(profile: Profile, trust: Trust, leaving?: string): Promise<RenewalPlan> {
  const { pin, link } = profile;
  const { info } = await link.call('info', { profile: pin.id });
  checkPin(pin, info);
  requireRenewable(info);
  const old = await unlock(pin, info, link.credential, link);
  if (old.generation < generationOf(readKnownKeys(pin.id))) {
    throw new PgenError(
      'needs-phrase',
      'This device lacks the newest keys that it has seen. Renew on the device of an owner who has them.',
    );
  }
  const keys = await readAllKeys(link, old);
  const vouched = newlyVouched(link, old, keys, trust);
  const entries = [...keys.entries, ...vouched];
  const isBehind = generationOf(info) < old.generation;
  const returned = keys.members.filter(
    ({ fingerprint }) => fingerprint !== link.credential.key.fingerprint && isRemoved(entries, fingerprint),
  );
  const members = keys.members.filter((member) => member.fingerprint !== leaving && !returned.includes(member));
  const own = await ownCredentials(profile, members);
  const fates = members.map((member) => ({ member, ...fateOf(member, entries, own) }));
  return {
    generation: old.generation + 1,
    needPhrase: fates.flatMap(({ member, needsPhrase }) => (needsPhrase ? member : [])),
    effects: [
      ...(isBehind
        ? [
            'The server was rolled back to before a renewal. Its accounts will be taken as they are, and what was made since stays lost.',
          ]
        : []),
      ...returned.map((member) => `${keyName(member)} had been removed, and will be removed again.`),
      `The profile "${pin.name}" will get new keys and a new recovery phrase. No password changes. Its members are:`,
      ...fates.map(({ member, text }) => `  ${keyName(member)}, ${member.role}: ${text}`),
      ...(info.format === 2 && fates.some(({ text }) => text.endsWith(UNVOUCHED))
        ? ['To vouch for such a key yourself, run this with --trust FINGERPRINT.']
        : []),
      'The old phrase, backups and copies will open nothing that is made from now on. Throwaways are the exception: they stay with the first keys, so whoever had those can still compute them.',
      ...describeRaise({ ...keys, members }, entries),
    ],
    async commit(show) {
      // The rollback that brought these keys back also took the notes of what they had opened.
      for (const { fingerprint } of returned) await noteBeforeRemoval(profile, fingerprint);
      const keyring = old.renewed();
      const enrolments = await enrolAll(keyring, own);
      await show(keyring.exportPhrase());
      await retrying(async () => {
        const now = await readKeys(link, old);
        requireSameMembers(now, keys.members, leaving);
        const unknown = vouched.filter(
          (entry) => !now.entries.some(({ fingerprint }) => fingerprint === entry.fingerprint),
        );
        return startGeneration(profile, keyring, now, { members, entries: [...now.entries, ...unknown] }, enrolments);
      });
      for (const { fingerprint } of returned) await noteExposure(profile, await exposureOf(profile, fingerprint));
    },
  };
}

/** Signs every account anew, and has the server go on to `keyring`'s generation. A backup brings its `serverKeys`. */
export async function startGeneration(
  profile: Profile,
  keyring: Keyring,
  keys: Keys,
  succession: Succession,
  enrolments: Enrolment[],
  serverKeys?: (string | null)[],
): Promise<void> {
  const { link, pin } = profile;
  const { info, accounts } = await listAll(link.call, { profile: pin.id });
  if (generationOf(info) !== generationOf(keys.info)) throw keysRenewed(pin.name);
  keyring.asOf(generationOf(info)).authenticate(accounts);
  refuseRepeats(accounts);
  const { members, roster } = successors(keyring, succession, enrolments, serverKeys === undefined);
  // An altered entry stays, so that its key goes on counting as bound.
  const stays = ({ fingerprint }: RosterEntry): boolean =>
    keys.spoilt.includes(fingerprint) &&
    members.some((each) => each.fingerprint === fingerprint) &&
    !roster.some((each) => each.fingerprint === fingerprint);
  roster.push(...keys.roster.filter(stays).map((entry) => ({ ...entry, admission: 0, receiving: [] })));
  const remove = keys.members.flatMap(({ fingerprint }) =>
    members.some((each) => each.fingerprint === fingerprint) ? [] : fingerprint,
  );
  const renewal = { digest: info.digest ?? '', renewals: keyring.renewals, ...(serverKeys && { serverKeys }) };
  const connection = await link.connection();
  const signed: Account[] = accounts.map((account) => keyring.sign(account));
  await connection.call('stage', { accounts: await stageAllButLast(connection, signed) });
  const renewed = await saveKeys(connection, keyring, keys, { members, remove, roster, renewal });
  for (const enrolment of enrolments) {
    const isBound = roster.some(({ fingerprint, bound }) => bound && fingerprint === enrolment.fingerprint);
    await settleEnrolment(link, keyring, enrolment, isBound);
  }
  profile.useKeyring(keyring);
  profile.changedKeys(renewed);
}

/** This device's keys that are members and are in the agent. They need no delivery. */
export async function ownCredentials({ link, pin }: Profile, members: Succession['members']): Promise<Credential[]> {
  const own = ownKeys(link, pin.id).filter((each) => members.some(({ fingerprint }) => fingerprint === each));
  return (await credentialsIn(link.credential.agent)).filter(({ key }) => own.includes(key.fingerprint));
}

export async function enrolAll(keyring: Keyring, credentials: Credential[]): Promise<Enrolment[]> {
  const enrolments: Enrolment[] = [];
  for (const credential of credentials) enrolments.push(await newEnrolment(keyring, credential));
  return enrolments;
}

export function isRemoved(entries: RosterEntry[], key: string): boolean {
  return entries.some(({ fingerprint, role }) => fingerprint === key && role === 'removed');
}

/** The members and the roster under the new key. The renewing keys' old receiving keys are dropped: they may be known. */
function successors(
  keyring: Keyring,
  { members, entries }: Succession,
  enrolments: Enrolment[],
  showsPhrase: boolean,
): { members: MemberChange[]; roster: RosterEntry[] } {
  const present = members.map(({ fingerprint, comment, role }) => {
    const member = { fingerprint, comment, role };
    const old = entries.find((entry) => entry.fingerprint === fingerprint);
    const enrolment = enrolments.find((each) => each.fingerprint === fingerprint);
    if (!enrolment) return { member, entry: old && withDeliveries(keyring, old) };
    const entry = {
      ...admitted(old, fingerprint, role),
      receiving: [],
      ...(showsPhrase && { phraseSeen: keyring.generation }),
    };
    return withEnrolment(keyring, enrolment, member, entry);
  });
  const gone = entries
    .filter((entry) => !members.some(({ fingerprint }) => fingerprint === entry.fingerprint))
    .slice(-LIMITS.members / 2)
    .map((entry) => withDeliveries(keyring, admitted(entry, entry.fingerprint, 'removed')));
  return {
    members: present.map(({ member }) => member),
    roster: [...gone, ...present.flatMap(({ entry }) => entry ?? [])],
  };
}

function fateOf(
  { fingerprint }: Member,
  entries: RosterEntry[],
  own: Credential[],
): { needsPhrase: boolean; text: string } {
  const entry = entries.find((each) => each.fingerprint === fingerprint);
  const here = own.find(({ key }) => key.fingerprint === fingerprint);
  const isOnDevices = here && (entry?.bound || !signsRepeatably(here.key));
  if (here)
    return {
      needsPhrase: false,
      text: `in use here${isOnDevices ? '; its other devices will need the new phrase' : ''}`,
    };
  const lack = entry ? entry.receiving.length === 0 && 'it has no receiving key' : UNVOUCHED;
  return { needsPhrase: Boolean(lack), text: lack ? `will need the new phrase, since ${lack}` : 'goes on by itself' };
}

function requireRenewable(info: ProfileInfo): void {
  if (info.kind === 'plain') {
    throw new PgenError(
      'plain-profile',
      'A plain profile has no key of its own to renew. Export it, and import that into a new one.',
    );
  }
  if (info.role !== 'owner')
    throw new PgenError('forbidden', `Only an owner of the profile "${info.name}" may do that. Ask one.`);
  requireNewServer(info);
  if (generationOf(info) > LIMITS.renewals)
    throw new PgenError(
      'limit',
      `A profile's keys can be renewed ${LIMITS.renewals} times. Move its accounts to a new profile.`,
    );
}

/** If the members have changed since the user agreed, the renewal must not go ahead. */
function requireSameMembers({ members }: Keys, shown: Member[], leaving: string | undefined): void {
  const listOf = (all: Member[]): string =>
    all
      .flatMap(({ fingerprint, role }) => (fingerprint === leaving ? [] : `${fingerprint} ${role}`))
      .sort()
      .join();
  if (listOf(members) !== listOf(shown))
    throw new PgenError(
      'conflict',
      'The members were changed from elsewhere meanwhile. Nothing was renewed; try again.',
    );
}
