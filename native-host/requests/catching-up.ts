// The popup lists from the offline copy at once. The server is asked afterwards, beside the requests and not before them.
import { afterUse } from '../../client/backup/after-use.ts';
import type { Device } from '../../client/profiles/device.ts';
import { isOutage, type ProfileWithCopy } from '../../client/profiles/offline-profile.ts';
import { describeOffline } from '../../client/profiles/offline-witness.ts';
import { isSameState } from '../../client/profiles/pinned-profile.ts';
import type { Link } from '../../client/profiles/server-link.ts';
import { hasCode, toPgenError } from '../../core/errors.ts';
import { PERSONAL } from '../../core/protocols/server.ts';
import type { Account } from '../../core/trusted/account.ts';

interface News {
  /** Whether a list that was given should be asked for again. */
  changed: boolean;
  notices: string[];
}

/** Runs `work` when no request is being served. */
type InTurn = (work: () => Promise<void>) => Promise<void>;

/** Those that have been listed without a word to their server. */
const unchecked = new WeakSet<ProfileWithCopy>();
/** The ids of those whose server has refused this device. They are not listed from the copy until it stops refusing. */
const refused = new Set<string>();
/** Keyed by what closing the device lets go of, so it ends with it. */
const explored = new WeakMap<Link, string[]>();
let running: Promise<News> | undefined;
let latest: News = { changed: false, notices: [] };

/** The profile's accounts from its copy: those under `domain`, and perhaps others. Undefined if the server must be asked. */
export async function listAtOnce(profile: ProfileWithCopy, domain?: string): Promise<Account[] | undefined> {
  if (refused.has(profile.pin.id) || (await isBehind(profile))) return undefined;
  const accounts = await profile.listAtOnce(domain);
  if (accounts) unchecked.add(profile);
  return accounts;
}

/** Follows each reply. It starts asking the servers that a listing has passed over, and does not wait for them. */
export function catchUp(device: Device | undefined, inTurn: InTurn): void {
  for (const { pin, heardAt } of device?.used ?? []) if (heardAt !== undefined) refused.delete(pin.id);
  const profiles = device?.used.filter((profile) => unchecked.delete(profile)) ?? [];
  if (!device || profiles.length === 0 || running) return;
  running = Promise.all(profiles.map((profile) => check(device, profile, inTurn))).then((all) => {
    latest = { changed: all.some(({ changed }) => changed), notices: all.flatMap(({ notices }) => notices) };
    running = undefined;
    return latest;
  });
}

/** What came of that, once it is known. Each piece of news is given once. */
export async function refresh(): Promise<News> {
  const news = (await running) ?? latest;
  latest = { changed: false, notices: [] };
  return news;
}

/** Pins the key's other profiles on these servers, once for each. Gives them, and why any could not be pinned. */
export async function explore(device: Device, links: Link[]): Promise<{ pinned: ProfileWithCopy[]; hints: string[] }> {
  const pinned: ProfileWithCopy[] = [];
  for (const link of links) {
    if (explored.has(link)) continue;
    const hints: string[] = [];
    explored.set(link, hints);
    // A personal profile that is not pinned has been left behind, and would give other passwords under the same label.
    for (const other of (await device.unpinned([link])).filter(({ name }) => name !== PERSONAL)) {
      await device.pin(other).then(
        (profile) => pinned.push(profile),
        (error) => hints.push(toPgenError(error).message),
      );
    }
  }
  return { pinned, hints: [...new Set(links)].flatMap((link) => explored.get(link) ?? []) };
}

/** Whether the copy lacks changes that the server has spoken of, as it does where updates are forbidden or fail. */
async function isBehind(profile: ProfileWithCopy): Promise<boolean> {
  const { seen } = profile;
  const copy = seen && (await profile.soundCopy());
  if (!copy || isSameState(copy.state, seen)) return false;
  // A later revision is another process's update.
  return !seen.mayCopy || copy.state.revision <= seen.revision;
}

async function check(device: Device, profile: ProfileWithCopy, inTurn: InTurn): Promise<News> {
  const { link, pin } = profile;
  const before = await profile.soundCopy().catch(() => undefined);
  const offline = { changed: false, notices: before ? [describeOffline(profile, before, true)] : [] };
  try {
    const asked = link.call('info', { profile: pin.id });
    asked.catch(() => {});
    if (await link.isSilentOn(asked)) return offline;
    profile.see((await asked).info);
    await inTurn(async () => {
      profile.answerFrom('server');
      await afterUse(device.used);
    });
    if (!device.used.includes(profile)) return { changed: false, notices: [] };
    const changed = (await profile.soundCopy()) !== before || (await isBehind(profile));
    const { pinned, hints } = await explore(device, [link]);
    return { changed: changed || pinned.length > 0, notices: hints };
  } catch (error) {
    // A fill that has met the same silence ends the attempt, and says so itself.
    if (hasCode(error, 'cancelled')) return { changed: false, notices: [] };
    if (isOutage(error)) return offline;
    refused.add(pin.id);
    return { changed: true, notices: [] };
  }
}
