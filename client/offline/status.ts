// How this device's offline copy stands. The server is not asked.
import { fieldName } from '../../core/accounts/describe.ts';
import { type Held, someNames, versionsIn } from '../../core/accounts/missing.ts';
import { lostVersions } from '../../core/copy/losses.ts';
import { putBack } from '../../core/copy/put-back.ts';
import { counted, timeAgo } from '../../core/text.ts';
import { profileFlag } from '../config.ts';
import { currentAt } from '../copy/age.ts';
import { opens } from '../copy/shares.ts';
import { describeUnfetched } from '../files/offline.ts';
import { describeOutbox } from '../outbox/outbox.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { describeAddition, describeLeftOver } from '../outbox/status.ts';
import { Profile } from '../profiles/pinned-profile.ts';
import { hasDeviceFile, obstacle } from './switch.ts';

type Named = { service: string; username: string; field: string; timestamp: string };

interface OfflineStatus {
  /** What --json gives. `unreadable` counts the versions that it has no share for, or a wrong one. */
  status: {
    on: boolean;
    file?: string;
    updated?: string;
    accounts?: number;
    lost?: Named[];
    waiting?: Named[];
    unreadable?: number;
  };
  summary: string;
  faults: string[];
  outbox: string[];
  /** Under which names --offline gives what the server has lost. */
  places: string[];
}

export async function offlineStatus(profile: ProfileWithOutbox): Promise<OfflineStatus> {
  const { pin } = profile;
  const copy = profile.worksOffline ? await profile.copy.asItIs() : undefined;
  if (!copy) {
    const next = `"pgen offline on${profileFlag(pin.id)}" makes one, for when the server is out of reach.`;
    const summary = `The offline copy is off. ${obstacle(pin, profile.seen)?.message ?? next}`;
    return { status: { on: false }, summary, faults: [], outbox: describeLeftOver(pin.id), places: [] };
  }
  const [{ losses }, waiting, keyring] = [
    await profile.copy.guard.read(),
    await profile.outbox.waiting(),
    await profile.keyring(),
  ];
  const [file, updated, all] = [profile.copy.offline.path, currentAt(pin, copy), copy.accounts()];
  let shownAt = Date.now();
  const unreadable = versionsIn(all).filter((held, index, { length }) => {
    if (index % 500 === 499 && Date.now() > shownAt + 1000) {
      Profile.onProgress?.('Checking the offline copy', index + 1, length);
      shownAt = Date.now();
    }
    const share = copy.share(held.version.timestamp);
    return !share || opens(keyring, held, share) === false;
  });
  const fault = `The offline copy cannot give ${counted(unreadable.length, 'version')} of ${someNames(unreadable)}. While the server is in reach, "pgen doctor" mends that.`;
  const exposed = hasDeviceFile(pin)
    ? ' The profile key is in a device file, so this disk alone gives your passwords.'
    : '';
  const [accounts, lost] = [all.filter(({ removed }) => !removed).length, lostVersions(losses).map(named)];
  return {
    status: { on: true, file, updated, accounts, lost, waiting: waiting.map(named), unreadable: unreadable.length },
    summary: `The offline copy is on: ${counted(accounts, 'account')} in ${file}, last up to date ${timeAgo(Date.parse(updated), Date.now())}.${describeUnfetched(pin.id, copy.rows)}${exposed}`,
    faults: unreadable.length > 0 ? [fault] : [],
    outbox: waiting.length > 0 ? [describeOutbox(waiting, pin.name), ...waiting.map(describeAddition)] : [],
    places: putBack(all, losses).effects,
  };
}

function named({ account: { service, username }, field, version }: Held): Named {
  return { service, username, field: fieldName(field), timestamp: version.timestamp };
}
