// Listing several profiles at once. Each is asked for its whole list, so no server learns what is being looked for.
import { asOutcome, PgenError } from '../../core/errors.ts';
import type { Account } from '../../core/trusted/account.ts';
import type { Device } from '../device/device.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import type { Narrowing } from '../profiles/pinned-profile.ts';

export interface Placed {
  profile: ProfileWithOutbox;
  account: Account;
}

export interface Lists {
  /** In the order of the profiles, removed accounts too. */
  found: Placed[];
  unread: { profile: ProfileWithOutbox; error: PgenError }[];
}

export function otherProfiles(device: Device, { pin }: ProfileWithOutbox): ProfileWithOutbox[] {
  return device.config.profiles.filter(({ id }) => id !== pin.id).map((other) => device.pinned(other));
}

/** Servers are asked side by side, and one that falls silent is not waited for. */
export async function listProfiles(profiles: ProfileWithOutbox[], wanted?: Narrowing): Promise<Lists> {
  const outcomes = new Map<ProfileWithOutbox, Account[] | PgenError>();
  const askServer = async (link: ProfileWithOutbox['link']): Promise<void> => {
    let isAway = false;
    for (const profile of profiles.filter((each) => each.link === link)) {
      const outcome: Account[] | PgenError = await listOne(profile, isAway, wanted).catch(asOutcome);
      outcomes.set(profile, outcome);
      isAway ||= profile.isOffline || (outcome instanceof PgenError && outcome.code === 'timeout');
    }
  };
  await Promise.all([...new Set(profiles.map(({ link }) => link))].map(askServer));
  const lists: Lists = { found: [], unread: [] };
  for (const profile of profiles) {
    const outcome = outcomes.get(profile) ?? [];
    if (outcome instanceof PgenError) lists.unread.push({ profile, error: outcome });
    else for (const account of outcome) lists.found.push({ profile, account });
  }
  return lists;
}

export function describeUnread({ profile, error }: Lists['unread'][number]): string {
  return `The profile "${profile.pin.name}" could not be read. ${error.message}`;
}

export function silentServer(): PgenError {
  return new PgenError('timeout', 'Its server is silent. With --profile, PGen waits longer for it.');
}

async function listOne(profile: ProfileWithOutbox, isAway: boolean, wanted: Narrowing | undefined): Promise<Account[]> {
  if (profile.worksOffline) {
    if (isAway) profile.answerFrom('copy');
    return profile.list(wanted);
  }
  if (isAway) throw silentServer();
  const asked = profile.list(wanted);
  if (await profile.link.isSilentOn(asked)) throw silentServer();
  return asked;
}
