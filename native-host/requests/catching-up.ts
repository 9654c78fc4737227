// The popup lists from the offline copy at once. The server is asked afterwards, while other requests go on, and the
// request `refresh` then says whether to list again.
import { afterUse } from '../../client/backup/after-use.ts';
import { describeOffline } from '../../client/copy/age.ts';
import type { Device } from '../../client/device/device.ts';
import type { ProfileWithOutbox } from '../../client/outbox/profile-with-outbox.ts';
import type { Narrowing } from '../../client/profiles/pinned-profile.ts';
import { hasCode, isOutage } from '../../core/errors.ts';
import type { NativeResult } from '../../core/protocols/native.ts';
import type { Account } from '../../core/trusted/account.ts';
import { explore } from './other-profiles.ts';

type News = NativeResult<'refresh'>;

/** Runs `work` when no request is being served. */
type InTurn = (work: () => Promise<void>) => Promise<void>;

const NO_NEWS: News = { changed: false, notices: [] };

/** The profiles that have been listed without asking their server. */
const unchecked = new WeakSet<ProfileWithOutbox>();
/** The ids of the profiles whose server refuses this device. They are not listed from the copy until it stops. */
const refused = new Set<string>();
let news = Promise.resolve(NO_NEWS);
let isChecking = false;

/** The profile's accounts: those that are wanted, and perhaps others. An offline copy answers without the server. */
export async function listAtOnce(profile: ProfileWithOutbox, wanted?: Narrowing): Promise<Account[]> {
  const accounts = refused.has(profile.pin.id) ? undefined : await profile.listAtOnce(wanted);
  if (accounts) unchecked.add(profile);
  return accounts ?? profile.list(wanted);
}

/** Follows each reply. It starts asking the servers that a listing has passed over, and does not wait for them. */
export function catchUp(device: Device | undefined, inTurn: InTurn): void {
  for (const { pin, heardAt } of device?.used ?? []) if (heardAt !== undefined) refused.delete(pin.id);
  const profiles = device?.used.filter((profile) => unchecked.delete(profile)) ?? [];
  if (!device || profiles.length === 0 || isChecking) return;
  isChecking = true;
  news = Promise.all(profiles.map((profile) => check(device, profile, inTurn))).then((all) => {
    isChecking = false;
    return { changed: all.some(({ changed }) => changed), notices: all.flatMap(({ notices = [] }) => notices) };
  });
}

/** What came of that, once it is known. Each piece of news is given once. */
export function refresh(): Promise<News> {
  const latest = news;
  news = latest.then(() => NO_NEWS);
  return latest;
}

async function check(device: Device, profile: ProfileWithOutbox, inTurn: InTurn): Promise<News> {
  const { link, pin, copy } = profile;
  const listed = await copy.offline.readIfSound().catch(() => undefined);
  try {
    await profile.infoUnlessSilent();
    await inTurn(() => {
      profile.isOffline = false;
      return afterUse(device.used);
    });
    // The device may have been locked meanwhile.
    if (!device.used.includes(profile)) return NO_NEWS;
    const { pinned, hints } = await explore(device, [link]);
    return { changed: pinned.length > 0 || (await copy.offline.readIfSound()) !== listed, notices: hints };
  } catch (error) {
    // A fill that has met the same silence ends the attempt, and says so itself.
    if (hasCode(error, 'cancelled')) return NO_NEWS;
    if (isOutage(error)) return { changed: false, notices: listed ? [describeOffline(pin, listed, true)] : [] };
    refused.add(pin.id);
    return { changed: true, notices: [] };
  }
}
