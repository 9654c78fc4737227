// Finding the profiles that the key has been added to since this device was set up.

import type { Device } from '../../client/device/device.ts';
import { isForgotten } from '../../client/every-profile/forget.ts';
import type { ProfileWithOutbox } from '../../client/outbox/profile-with-outbox.ts';
import type { Link } from '../../client/profiles/server-link.ts';
import { toPgenError } from '../../core/errors.ts';
import { PERSONAL } from '../../core/protocols/server.ts';

/** For each server that has been asked, why some of its profiles could not be pinned. Closing the device forgets it. */
const explored = new WeakMap<Link, string[]>();

/** Pins the key's other profiles on these servers, once for each. Gives them, and why any could not be pinned. */
export async function explore(
  device: Device,
  links: Link[],
): Promise<{ pinned: ProfileWithOutbox[]; hints: string[] }> {
  const pinned: ProfileWithOutbox[] = [];
  for (const link of links) {
    if (explored.has(link)) continue;
    const hints: string[] = [];
    explored.set(link, hints);
    // A personal profile that is not pinned has been left behind, and would give other passwords under the same label.
    const others = (await device.unpinned([link])).filter(({ id, name }) => name !== PERSONAL && !isForgotten(id));
    for (const other of others) {
      await device.pin(other).then(
        (profile) => pinned.push(profile),
        (error) => hints.push(toPgenError(error).message),
      );
    }
  }
  return { pinned, hints: [...new Set(links)].flatMap((link) => explored.get(link) ?? []) };
}
