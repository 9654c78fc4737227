// What a server has lost of an account that a device has seen: versions, or only its latest changes.
import { counted } from '../text.ts';
import { type Account, currentVersion, versionsOf } from '../trusted/account.ts';
import { type Held, missingFrom, shortHash, someNames, versionHash, versionsIn } from './missing.ts';

/** With its fields, these are the parts of an account that decide which secret is given, and where. */
export const [NAMES, SITES] = ['Names', 'Sites'];
/** The changes that add a version, and never bring back an earlier one. */
const MAKING = ['add', 'store', 'rotate', 'import'];

export interface Loss {
  /** As the device saw it, less the versions that have been given up. */
  account: Account;
  /** The timestamps of the versions that the server lacks. */
  lacks: string[];
  /** A hash for each part of the account that the server has in an earlier state. */
  undoneParts?: string[];
}

/**
 * What `present` lacks of `seen`, if anything. A rollback that loses no version can still take back an undo, a rename or
 * a removal, and so change which password is given. One that was `noted` stands until that part is changed again.
 */
export function lossOf(seen: Account, present: Account | undefined, noted?: Loss): Loss[] {
  const lacks = missingFrom(present ? [present] : [], [seen]).map(({ version }) => version.timestamp);
  const undoneParts = (present ? differences(seen, present) : []).flatMap(({ hash, isUndone }) =>
    (noted ? noted.undoneParts?.includes(hash) : isUndone) ? hash : [],
  );
  return lacks.length + undoneParts.length > 0 ? [{ account: seen, lacks, undoneParts }] : [];
}

/** What is left of `losses` without the versions and the undone changes that have these hashes. */
export function withoutGivenUp(losses: Loss[], hashes: string[]): Loss[] {
  const givenUp = new Set(hashes);
  return losses.flatMap((loss) => {
    const secrets = loss.account.secrets.flatMap(({ field, versions }) => {
      const wanted = versions.filter((version) => !givenUp.has(versionHash({ field, version })));
      return wanted.length > 0 || versions.length === 0 ? { field, versions: wanted } : [];
    });
    const account = { ...loss.account, secrets };
    const lacks = lostVersions([{ ...loss, account }]).map(({ version }) => version.timestamp);
    const undoneParts = loss.undoneParts?.filter((hash) => !givenUp.has(hash)) ?? [];
    return lacks.length + undoneParts.length > 0 ? { account, lacks, undoneParts } : [];
  });
}

/** Each once, though several losses of one account may have it. */
export function lostVersions(losses: Loss[]): Held[] {
  const lost = losses.flatMap(({ account, lacks }) =>
    versionsIn([account]).filter(({ version }) => lacks.includes(version.timestamp)),
  );
  return [...new Map(lost.map((each) => [each.version.timestamp, each])).values()];
}

/** The hashes by which these losses are given up. */
export function hashesOf(losses: Loss[]): string[] {
  return [...lostVersions(losses).map(versionHash), ...losses.flatMap(({ undoneParts = [] }) => undoneParts)];
}

/** Such as: 2 versions of bank.example, and the latest changes to example.com */
export function describeLosses(losses: Loss[]): string {
  const versions = lostVersions(losses);
  const undone = losses.filter(({ lacks }) => lacks.length === 0);
  return [
    ...(versions.length > 0 ? [`${counted(versions.length, 'version')} of ${someNames(versions)}`] : []),
    ...(undone.length > 0 ? [`the latest changes to ${someNames(undone)}`] : []),
  ].join(', and ');
}

/** Whether `account` went through this step of another record's history. */
export function hasStep({ history }: Account, step: Account['history'][number]): boolean {
  return history.some(({ action, time }) => action === step.action && time === step.time);
}

/** The parts in which `present` differs from `seen`, but for a field that has got a version since. */
export function differences(seen: Account, present: Account): { part: string; hash: string; isUndone: boolean }[] {
  // Where versions are lost, the rest counts as undone only if nobody has changed the account since the rollback.
  const isUntouched = present.history.every((step) => hasStep(seen, step));
  const isEarlier = present.revision <= seen.revision && (isUntouched || missingFrom([present], [seen]).length === 0);
  const is = partsOf(present);
  return [...partsOf(seen)].flatMap(([part, was]) => {
    const value = is.get(part);
    const isOld =
      [NAMES, SITES].includes(part) || !value || versionsOf(seen, part).some((each) => each.timestamp === value);
    if (value === was || !isOld) return [];
    // Only an undo takes away the step that made a version, so its return shows a rollback at any revision.
    const making = present.history.find(({ action, added }) => MAKING.includes(action) && added.includes(value ?? ''));
    const isUndone = isEarlier || (making !== undefined && !hasStep(seen, making));
    return { part, hash: shortHash(`${seen.id} ${seen.revision} ${part} ${value}`), isUndone };
  });
}

function partsOf(account: Account): Map<string, string | undefined> {
  const { service, username, removed, sites, secrets } = account;
  const parts = new Map(secrets.map(({ field }) => [field, currentVersion(account, field)?.timestamp]));
  return parts.set(NAMES, JSON.stringify([service, username, removed])).set(SITES, JSON.stringify(sites));
}
