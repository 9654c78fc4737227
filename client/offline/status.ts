// How the offline copy stands, for `pgen offline status` and `pgen doctor`. The server is not asked.
import { fieldName } from '../../core/accounts/describe.ts';
import { putBack } from '../../core/accounts/put-back.ts';
import { counted, timeAgo } from '../../core/text.ts';
import { profileFlag } from '../config.ts';
import { accountsOf, copyPath } from '../profiles/offline-file.ts';
import type { ProfileWithCopy } from '../profiles/offline-profile.ts';
import { describeLoss, keptVersions } from '../profiles/offline-witness.ts';
import { hasDeviceFile, obstacle } from './switch.ts';

export interface CopyStatus {
  on: boolean;
  file?: string;
  updated?: string;
  accounts?: number;
  /** The versions that it keeps although the server lost them. */
  lost?: { service: string; username: string; field: string; timestamp: string }[];
}

export async function copyStatus(
  profile: ProfileWithCopy,
): Promise<{ status: CopyStatus; summary: string; warnings: string[]; places: string[] }> {
  const { pin } = profile;
  const copy = await profile.copy();
  if (!copy) {
    const next = `"pgen offline on${profileFlag(pin.id)}" makes one, for when the server is out of reach.`;
    const summary = `The offline copy is off. ${obstacle(pin, profile.seen)?.message ?? next}`;
    return { status: { on: false }, summary, warnings: [], places: [] };
  }
  const kept = keptVersions(profile, copy);
  const [file, updated] = [copyPath(pin.id), copy.currentAt];
  const accounts = copy.entries().filter(({ account }) => !account.removed).length;
  const lost = kept.map(({ account: { service, username }, field, version: { timestamp } }) => ({
    service,
    username,
    field: fieldName(field),
    timestamp,
  }));
  const exposed = hasDeviceFile(pin)
    ? ' The profile key is in a device file, so this disk alone gives your passwords.'
    : '';
  return {
    status: { on: true, file, updated, accounts, lost },
    summary: `The offline copy is on: ${counted(accounts, 'account')} in ${file}, last up to date ${timeAgo(Date.parse(updated), Date.now())}.${exposed}`,
    warnings: kept.length > 0 ? [describeLoss(profile, kept)] : [],
    places: putBack(accountsOf(copy.entries()), kept).effects,
  };
}
