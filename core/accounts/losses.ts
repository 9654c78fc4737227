// What a server has lost of an account that a device has seen: versions, or only its latest changes.
import { counted } from '../text.ts';
import { type Account, currentVersion } from '../trusted/account.ts';
import { type Held, missingFrom, shortHash, someNames, versionHash, versionsIn } from './missing.ts';

export interface Loss {
  /** As the device saw it, less the versions that have been given up. */
  account: Account;
  /** The timestamps of the versions that the server lacks. */
  lacks: string[];
  /** Set where the server has the account in an earlier state: a hash of the two states. */
  undone?: string;
}

/**
 * What `present` lacks of `seen`, if anything. A rollback that loses no version can still take back an undo, a rename or
 * a removal, and so change which password is given. One that was `noted` stands until the account is changed again.
 */
export function lossOf(seen: Account, present: Account | undefined, noted?: Loss): Loss[] {
  const lacks = missingFrom(present ? [present] : [], [seen]).map(({ version }) => version.timestamp);
  const hash = present && undoneHash(seen, present);
  const isUndone = present && (noted ? noted.undone === hash : isEarlier(present, seen));
  return isUndone || lacks.length > 0 ? [{ account: seen, lacks, ...(isUndone && { undone: hash }) }] : [];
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
    const undone = givenUp.has(loss.undone ?? '') ? undefined : loss.undone;
    return undone || lacks.length > 0 ? { account, lacks, undone } : [];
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
  return [...lostVersions(losses).map(versionHash), ...losses.flatMap(({ undone }) => undone ?? [])];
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

/** Where versions are lost, the rest counts as undone only if nobody has changed the account since the rollback. */
function isEarlier(present: Account, seen: Account): boolean {
  if (present.revision > seen.revision || stateOf(present) === stateOf(seen)) return false;
  return missingFrom([present], [seen]).length === 0 || present.history.every((step) => hasStep(seen, step));
}

function undoneHash(seen: Account, present: Account): string {
  return shortHash(`${seen.id} ${seen.revision} ${stateOf(present)}`);
}

/** All that decides which secret is given, and where. */
function stateOf(account: Account): string {
  const { service, username, sites, removed } = account;
  const current = account.secrets.flatMap(({ field }) => currentVersion(account, field)?.timestamp ?? []).sort();
  return JSON.stringify([service, username, sites, removed, current]);
}
