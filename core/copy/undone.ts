// Which changes a rollback has taken back, where it need not have lost a version: an undo, a rename, a removal.
//
// Making a step of the history takes one revision, and so does undoing one. So a record whose revision is too low for
// the steps in which it differs from an earlier one has been rolled back. No clock is needed to tell.

import { missingFrom, shortHash } from '../accounts/missing.ts';
import { LIMITS } from '../limits.ts';
import { type Account, currentVersion, versionsOf } from '../trusted/account.ts';

type Step = Account['history'][number];

/** With its fields, these are the parts of an account that decide which secret is given, and where. */
export const [NAMES, SITES] = ['Names', 'Sites'];
/** Begins the action of a step that puts a loss back. The number that follows tells other devices how much was seen. */
export const PUT_BACK = 'restore of revision ';
/** The steps that make a version, and never bring back an earlier one. */
const MAKING = ['add', 'store', 'rotate', 'import'];

/** Whether `account` went through this step of another record's history. */
export function hasStep({ history }: Account, step: Step): boolean {
  return history.some(({ action, time }) => action === step.action && time === step.time);
}

/** The parts that `present` has otherwise than `seen`, each with a hash that stands for that difference. */
export function differences(seen: Account, present: Account): { part: string; hash: string }[] {
  const is = partsOf(present);
  return [...partsOf(seen)].flatMap(([part, was]) =>
    is.get(part) === was ? [] : { part, hash: shortHash(`${seen.id} ${seen.revision} ${part} ${is.get(part)}`) },
  );
}

/** Whether a rollback has left this part of `present` in an earlier state, and nobody has changed it since. */
export function isUndone(seen: Account, present: Account, part: string): boolean {
  const putBack = stepsBeyond(present, seen).filter(isPutBack);
  if (putBack.some(({ action }) => Number(action.slice(PUT_BACK.length)) >= seen.revision)) return false;
  const since = stepsSinceRollback(seen, present);
  if (part === NAMES || part === SITES) {
    const isChanged = partsOf({ ...present, ...since?.[0]?.before }).get(part) !== partsOf(present).get(part);
    const isUsedAgain = seen.removed && missingFrom([seen], [present]).length > 0;
    return since !== undefined && !isChanged && !isUsedAgain;
  }
  const current = currentVersion(present, part)?.timestamp;
  if (current && !versionsOf(seen, part).some(({ timestamp }) => timestamp === current)) return false;
  // Where the revisions do not tell, a step that made a version may: only an undo takes it away.
  const making = present.history.find(({ action, added }) => MAKING.includes(action) && added.includes(current ?? ''));
  if (!since) return making !== undefined && !hasStep(seen, making);
  const touched = since.flatMap(({ added, retired }) => [...added, ...retired]);
  return !versionsOf(present, part).some(({ timestamp }) => touched.includes(timestamp));
}

/** The changes that users have made to `present` since it was rolled back. Undefined if its revision shows no rollback. */
function stepsSinceRollback(seen: Account, present: Account): Step[] | undefined {
  const [lost, unknown] = [stepsBeyond(seen, present), stepsBeyond(present, seen)];
  // The revisions tell nothing once a full history has dropped steps, or once they are counted anew.
  if (present.revision >= seen.revision + LIMITS.undoSteps || (isRestarted(present) && !isRestarted(seen)))
    return undefined;
  // Each change that was taken back leaves the revision two short. It is a lost step, or a lost undo whose step is back.
  const takenBack = Math.floor((seen.revision + lost.length + unknown.length - present.revision) / 2);
  if (takenBack < 1 && present.revision > seen.revision) return undefined;
  return unknown.slice(Math.max(0, takenBack - lost.length)).filter((step) => !isPutBack(step));
}

/** An account that was put back as a whole starts at revision 1, which is too low for its steps or its versions. */
function isRestarted({ revision, history, secrets }: Account): boolean {
  return (
    revision <= history.length ||
    (revision === 1 && secrets.some(({ versions }) => versions.some(({ abandoned }) => abandoned)))
  );
}

function isPutBack({ action }: Step): boolean {
  return action.startsWith(PUT_BACK);
}

/** Those after the last one that both records have. */
function stepsBeyond({ history }: Account, other: Account): Step[] {
  return history.slice(history.findLastIndex((step) => hasStep(other, step)) + 1);
}

function partsOf(account: Account): Map<string, string | undefined> {
  const { service, username, removed, sites, secrets } = account;
  const parts = new Map(secrets.map(({ field }) => [field, currentVersion(account, field)?.timestamp]));
  return parts.set(NAMES, JSON.stringify([service, username, removed])).set(SITES, JSON.stringify(sites));
}
