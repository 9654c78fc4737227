// Changing one's own SSH key concerns every profile on this device that uses it, not only the default one.
import { toPgenError } from '../../core/errors.ts';
import type { SshKey } from '../../core/trusted/ssh-key.ts';
import { credentialsIn } from '../agent/find-key.ts';
import { joinCommand, keysOf, profileFlag } from '../config.ts';
import type { Device } from '../device/device.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { exposureOf, noteExposure } from './exposure.ts';
import { listMembers, planAddition, removeMember } from './members.ts';

/** What happens in one other profile. Without `commit`, nothing can, and `text` says what the user must do. */
export interface Sequel {
  profile: Profile;
  text: string;
  commit?(): Promise<unknown>;
}

const TRUST = { fingerprints: [], confirmsList: false };

/** For a key in the agent that is about to be added to `main`. */
export async function planFurtherAdditions(device: Device, main: Profile, key: SshKey): Promise<Sequel[]> {
  const { agent, key: old } = main.link.credential;
  if (
    key.fingerprint === old.fingerprint ||
    !(await credentialsIn(agent)).some((each) => each.key.fingerprint === key.fingerprint)
  )
    return [];
  return forOthersUsing(device, main, old.fingerprint, async (profile) => {
    const { name } = profile.pin;
    const isMember = (await listMembers(profile)).some(({ fingerprint }) => fingerprint === key.fingerprint);
    if (isMember) return undefined;
    if ((await profile.info()).role !== 'owner') return { profile, text: askOwner(profile, key.fingerprint) };
    const { commit } = await planAddition(profile, { key, role: 'owner', invite: false, trust: TRUST });
    return { profile, text: `It will be an owner of "${name}" too, where this device uses the same key.`, commit };
  });
}

/** For one of this device's keys that is about to be removed from `main`. Another of its keys takes over. */
export async function planFurtherRemovals(device: Device, main: Profile, old: string): Promise<Sequel[]> {
  const own = keysOf(device.config, main.pin.id);
  if (!own.includes(old)) return [];
  const held = await credentialsIn(main.link.credential.agent);
  const next = held.find(({ key }) => key.fingerprint !== old && own.includes(key.fingerprint))?.key;
  return forOthersUsing(device, main, old, async (profile) => {
    const { id, name } = profile.pin;
    const members = (await listMembers(profile)).map(({ fingerprint }) => fingerprint);
    if (!members.includes(old)) return undefined;
    if ((await profile.info()).role !== 'owner') return { profile, text: askOwner(profile, next?.fingerprint) };
    const isReplaced = keysOf(device.config, id).some((each) => each !== old && members.includes(each));
    if (!isReplaced && !next)
      return {
        profile,
        text: `It stays an owner of "${name}", where this device has no other key. "pgen keys add NEW.pub${profileFlag(id)}" adds one.`,
      };
    const addition =
      !isReplaced && next && (await planAddition(profile, { key: next, role: 'owner', invite: false, trust: TRUST }));
    const commit = async (): Promise<void> => {
      if (addition) await addition.commit();
      await noteExposure(profile, await exposureOf(profile, old));
      await removeMember(profile, old);
    };
    return {
      profile,
      text: `It will be removed from "${name}" too${addition ? `, where ${next.fingerprint} takes its place` : ''}.`,
      commit,
    };
  });
}

async function forOthersUsing(
  device: Device,
  main: Profile,
  fingerprint: string,
  plan: (profile: Profile) => Promise<Sequel | undefined>,
): Promise<Sequel[]> {
  const sequels: Sequel[] = [];
  for (const pin of device.config.profiles) {
    if (pin.id === main.pin.id || !keysOf(device.config, pin.id).includes(fingerprint)) continue;
    const profile = device.pinned(pin);
    const sequel = await plan(profile).catch((error) => ({
      profile,
      text: `"${pin.name}" stays as it is: run this again with${profileFlag(pin.id)}. ${toPgenError(error).message}`,
    }));
    if (sequel) sequels.push(sequel);
  }
  return sequels;
}

function askOwner({ pin }: Profile, next = 'NEW.pub'): string {
  return `This device goes on using the old key for "${pin.name}", so keep that key until an owner has added the new one there. Then run "${joinCommand(pin)} --key ${next}", and have them remove the old one.`;
}
