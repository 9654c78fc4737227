// What `pgen doctor` says of one profile, and of what this device keeps of it.
import { type ErrorCode, toPgenError } from '../../core/errors.ts';
import { listAll } from '../../core/protocols/list-pages.ts';
import { counted } from '../../core/text.ts';
import { keptBeside } from '../../io/shared-file.ts';
import { checkBackups } from '../backup/check.ts';
import { checkExports } from '../export/automatic/check.ts';
import { offlineStatus } from '../offline/status.ts';
import { obstacle } from '../offline/switch.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import type { Verdict } from '../profiles/automatic-file.ts';

export interface Finding {
  check: string;
  state: 'ok' | 'warning' | 'failed' | 'skipped';
  /** What was found, or what is wrong and how to mend it. */
  detail: string;
  code?: ErrorCode;
  /** The name of the profile, where it is not the default one. */
  profile?: string;
}

/** Checks every account that the server has, and fetches every share of an offline copy anew. */
export async function readProfile(profile: ProfileWithOutbox): Promise<string> {
  const { id, name, kind } = profile.pin;
  const { copy } = profile;
  copy.doubtsShares = (await profile.info()).mayCopy === true && profile.worksOffline;
  if (copy.isKept && !copy.doubtsShares) await profile.authentic(await listAll(profile.link.call, { profile: id }));
  // Asking for no share has the server check its key, and opens nothing.
  await profile.link.call('shares', { profile: id, labels: [] });
  if (copy.isKept) await copy.update();
  for (const reason of await profile.sendAdditions()) profile.warn(reason);
  const accounts = (await profile.snapshot()).accounts();
  return `"${name}", ${kind}, ${counted(accounts.filter(({ removed }) => !removed).length, 'account')}`;
}

/** The backups and automatic exports, if the profile could be read, and the copy in any case. `heard` has the warnings that were given so far. */
export async function checkKeeping(
  profile: ProfileWithOutbox,
  isRead: boolean,
  heard: Set<string>,
): Promise<Finding[]> {
  const backups = isRead ? await verdictsOf(() => checkBackups(profile)) : [];
  const exports = isRead ? await verdictsOf(() => checkExports(profile)) : [];
  profile.answerFrom('either');
  const copy = await verdictsOf(() => checkCopy(profile));
  const losses = await verdictsOf(async () => {
    await (isRead ? profile.warnOfLosses() : profile.copy.guard.warn());
    return [];
  });
  const warnings = [...[...heard].map(fault), ...losses];
  heard.clear();
  // A profile without an offline copy is guarded for the sake of its backups.
  (profile.worksOffline || !isRead ? copy : backups).push(...warnings);
  return [
    ...(isRead ? [findingOf('backup', backups)] : []),
    findingOf('offline', copy),
    ...(exports.length > 0 ? [findingOf('export', exports)] : []),
  ];
}

/** Its faults are only warnings, since the default profile's passwords can still be had. */
export async function checkOtherProfile(profile: ProfileWithOutbox, heard: Set<string>): Promise<Finding[]> {
  const { name } = profile.pin;
  const read = findingOf(
    'profile',
    await verdictsOf(async () => [{ isSound: true, detail: await readProfile(profile) }]),
  );
  return [read, ...(await checkKeeping(profile, read.state === 'ok', heard))].map((finding) => ({
    ...finding,
    detail: finding.detail.startsWith(`"${name}"`) ? finding.detail : `"${name}": ${finding.detail}`,
    profile: name,
  }));
}

async function checkCopy(profile: ProfileWithOutbox): Promise<Verdict[]> {
  const { pin, seen, worksOffline } = profile;
  const { summary, faults, outbox } = await offlineStatus(profile);
  const refusal = worksOffline && seen && !seen.mayCopy && obstacle(pin, seen);
  return [
    { isSound: true, detail: summary },
    ...(refusal ? [`It gets no updates of its secrets. ${refusal.message}`] : faults).map(fault),
    ...outbox.map(fault),
    ...profile.ownFiles
      .flatMap(({ path }) => keptBeside(path))
      .map((path) => fault(`${path} was damaged, and has been replaced. Delete it once you miss nothing.`)),
  ];
}

function verdictsOf(check: () => Promise<Verdict[]>): Promise<(Verdict & { code?: ErrorCode })[]> {
  return check().catch((error) => [{ ...fault(toPgenError(error).message), code: toPgenError(error).code }]);
}

function findingOf(check: string, verdicts: (Verdict & { code?: ErrorCode })[]): Finding {
  const code = verdicts.find((each) => each.code)?.code;
  const state = verdicts.every(({ isSound }) => isSound) ? 'ok' : 'warning';
  return { check, state, detail: [...new Set(verdicts.map(({ detail }) => detail))].join('\n'), ...(code && { code }) };
}

function fault(detail: string): Verdict {
  return { isSound: false, detail };
}
