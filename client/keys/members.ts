// Adding and removing a profile's keys.
import { existsSync } from 'node:fs';
import { PgenError } from '../../core/errors.ts';
import type { Member } from '../../core/protocols/server.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { makeInvitation } from '../../core/trusted/members/invitation.ts';
import type { Role, RosterEntry } from '../../core/trusted/members/records.ts';
import { signEntry, withDeliveries } from '../../core/trusted/members/roster.ts';
import { type SshKey, signsRepeatably } from '../../core/trusted/ssh-key.ts';
import { type Credential, credentialIn, credentialsIn } from '../agent/find-key.ts';
import { joinCommand, requireConfig, setKeysOf } from '../config.ts';
import { CopyKeeper } from '../copy/keeper.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { Link } from '../profiles/server-link.ts';
import { deviceFile, enrolKey, keysHere } from '../unlock/device-file.ts';
import { admittedIn, type Entry, newEnrolment, withEnrolment } from '../unlock/enrol.ts';
import { changeKnownKeys } from '../unlock/known-keys.ts';
import { entryOf } from '../unlock/known-roster.ts';
import { type Keys, readKeys, requireNewServer, retrying, saveKeys } from '../unlock/roster.ts';
import { signerOf } from '../unlock/signer.ts';
import { unlock } from '../unlock/unlock.ts';
import { describeRaise, newlyVouched, publishedBy, readAllKeys, type Trust } from './first-roster.ts';

/** How a key that was added gets at the profile key. */
export type WayIn = 'ready' | 'device-file' | 'invited' | 'must-join';

export interface Addition {
  key: SshKey;
  role: Role;
  invite: boolean;
  trust: Trust;
}

export async function listMembers(profile: Profile): Promise<Member[]> {
  return (await profile.link.call('members', { profile: profile.pin.id })).members;
}

/** Fails early, before anything is asked. The server checks again. */
export async function requireOwner(profile: Profile): Promise<void> {
  if ((await profile.info()).role === 'owner') return;
  throw new PgenError('forbidden', `Only an owner of the profile "${profile.pin.name}" may do that. Ask one.`);
}

/** Whether an invitation would spare this key the phrase. */
export async function canInvite(profile: Profile, { fingerprint }: SshKey): Promise<boolean> {
  if (profile.pin.kind === 'plain' || profile.seen?.hasReceivingKey === undefined) return false;
  if (await inAgent(profile, fingerprint)) return false;
  const keys = await readKeys(profile.link, await profile.keyring(), [fingerprint]);
  return publishedBy(keys, fingerprint) !== undefined;
}

/** Adds a key or changes its role. The profile stays in format 1 unless the key is a reader or is invited. */
export async function planAddition(
  profile: Profile,
  addition: Addition,
): Promise<{ effects: string[]; commit(): Promise<WayIn> }> {
  const { key, role, invite, trust } = addition;
  const { link, pin } = profile;
  const info = await profile.info();
  const local = await inAgent(profile, key.fingerprint);
  if (invite && pin.kind === 'plain')
    throw new PgenError('plain-profile', 'A plain profile has no phrase to spare. Leave out --invite.');
  if (info.format !== 2 && role !== 'reader' && !invite)
    return { effects: [], commit: () => addInFormat1(profile, key, role, local) };

  requireNewServer(info);
  const keyring = await profile.keyring();
  const first = await readAllKeys(link, keyring, [key.fingerprint]);
  const vouchedIn = (keys: Keys): RosterEntry[] =>
    newlyVouched(link, keyring, keys, trust).filter((entry) => entry.fingerprint !== key.fingerprint);
  const vouched = vouchedIn(first);
  if (invite && !local) invitedEntry(profile, first, addition);
  const commit = async (): Promise<WayIn> => {
    const enrolment = local && pin.kind === 'sealed' ? await newEnrolment(keyring, local) : undefined;
    const invited = { profile: pin, fingerprint: key.fingerprint };
    const invitation = invite && !local ? await makeInvitation(invited, keyring, signerOf(link.credential)) : undefined;
    await retrying(async () => {
      const keys = await readKeys(link, keyring, [key.fingerprint]);
      const member = { fingerprint: key.fingerprint, comment: key.comment, role };
      const phraseSeen = entryOf(keys, link.credential.key.fingerprint)?.phraseSeen ?? 1;
      const added = enrolment
        ? withEnrolment(keyring, enrolment, member, { ...addedEntry(keys, addition), phraseSeen })
        : {
            member,
            entry: invitation
              ? withDeliveries(keyring, { ...invitedEntry(profile, keys, addition), invitation })
              : signEntry(keyring, addedEntry(keys, addition)),
          };
      const roster =
        pin.kind === 'plain' ? [] : [...vouched.filter(({ fingerprint }) => !entryOf(keys, fingerprint)), added.entry];
      profile.changedKeys(await saveKeys(link, keyring, keys, { members: [added.member], roster }));
    });
    if (!local) return invitation ? 'invited' : 'must-join';
    noteSpareKey(profile, key.fingerprint);
    return enrolment && !enrolment.sealedKey ? 'device-file' : 'ready';
  };
  return { effects: describeRaise(first, [...vouched, signEntry(keyring, addedEntry(first, addition))]), commit };
}

export async function removeMember(profile: Profile, fingerprint: string): Promise<void> {
  const { link, pin } = profile;
  if ((await profile.info()).format !== 2) await link.call('removeMember', { profile: pin.id, fingerprint });
  else await removeFromRoster(profile, await profile.keyring(), fingerprint);
  await forgetRemovedKey(profile, fingerprint);
}

/** Takes a key that is no longer a member out of this device's files. */
export async function forgetRemovedKey(profile: Profile, fingerprint: string): Promise<void> {
  const { link, pin } = profile;
  const others = keysHere(pin.id).filter((each) => each !== fingerprint);
  if (others.length < keysHere(pin.id).length) setKeysOf(pin.id, others);
  if (fingerprint === link.credential.key.fingerprint) profile.seen = undefined;
  if (others.length > 0) {
    await new CopyKeeper(profile).setSealedKeys({ [fingerprint]: undefined });
    changeKnownKeys(pin.id, ({ sealedKeys }) => ({
      sealedKeys: sealedKeys.filter((each) => each.fingerprint !== fingerprint),
    }));
  }
  await openAsPinnedKey(profile);
}

async function inAgent({ link }: Profile, fingerprint: string): Promise<Credential | undefined> {
  return (await credentialsIn(link.credential.agent)).find(({ key }) => key.fingerprint === fingerprint);
}

async function addInFormat1(
  profile: Profile,
  key: SshKey,
  role: 'owner' | 'member',
  local: Credential | undefined,
): Promise<WayIn> {
  const { fingerprint, comment } = key;
  const enrols = local && profile.pin.kind === 'sealed';
  const sealedKey = enrols ? await enrolKey(await profile.keyring(), local) : null;
  profile.see(
    (await profile.link.call('addMember', { profile: profile.pin.id, fingerprint, comment, role, sealedKey })).info,
  );
  if (local) noteSpareKey(profile, fingerprint);
  if (sealedKey) await new CopyKeeper(profile).setSealedKeys({ [fingerprint]: sealedKey });
  return !local ? 'must-join' : enrols && !sealedKey ? 'device-file' : 'ready';
}

/** A member that was outside the roster brings the receiving key that it has published. A new one brings its own when it joins. */
function addedEntry(keys: Keys, { key: { fingerprint }, role }: Addition): Entry {
  const wasOutside = !entryOf(keys, fingerprint) && keys.members.some((member) => member.fingerprint === fingerprint);
  const published = wasOutside && publishedBy(keys, fingerprint);
  const entry = admittedIn(keys, fingerprint, role);
  return { ...entry, serial: entry.serial + 1, ...(published && { receiving: [published] }) };
}

function invitedEntry({ pin }: Profile, keys: Keys, addition: Addition): Entry {
  const { fingerprint } = addition.key;
  const entry = addedEntry(keys, addition);
  if (entry.bound) {
    const cause = keys.spoilt.includes(fingerprint) ? 'has an altered entry in the roster' : 'is bound to its devices';
    throw new PgenError('forbidden', `That key ${cause}, so it joins with the phrase. Leave out --invite.`);
  }
  const published = publishedBy(keys, fingerprint);
  if (published) return { ...entry, receiving: [published] };
  throw new PgenError(
    'not-found',
    `That key has no receiving key on this server yet, so nothing was changed. Have its holder run "${joinCommand(pin)}" once, and then invite it again. Only an Ed25519 or RSA key can be invited: without --invite, any key can join with the phrase.`,
  );
}

async function removeFromRoster(profile: Profile, keyring: Keyring, fingerprint: string): Promise<void> {
  await retrying(async () => {
    const keys = await readKeys(profile.link, keyring);
    const entry = admittedIn(keys, fingerprint, 'removed');
    const roster = profile.pin.kind === 'plain' ? [] : [signEntry(keyring, entry)];
    profile.changedKeys(await saveKeys(profile.link, keyring, keys, { remove: [fingerprint], roster }));
  });
}

/** The removed key may have been the last to need the device file, which an unlock then deletes. */
async function openAsPinnedKey({ pin, link: used }: Profile): Promise<void> {
  if (!existsSync(deviceFile(pin.id))) return;
  const { transport } = requireConfig();
  let link: Link | undefined;
  try {
    const credential = await credentialIn(used.credential.agent, keysHere(pin.id).slice(0, 1));
    if (!signsRepeatably(credential.key)) return;
    link = new Link(pin.server, credential, transport);
    await unlock(pin, (await link.call('info', { profile: pin.id })).info, credential);
  } catch (error) {
    // The file stays until that key has been shown to get in.
    if (!(error instanceof PgenError)) throw error;
  } finally {
    link?.close();
  }
}

/** It stands in while the pinned key is not in the agent, and takes its place once that is removed. */
function noteSpareKey({ pin }: Profile, fingerprint: string): void {
  setKeysOf(pin.id, [...keysHere(pin.id), fingerprint]);
}
