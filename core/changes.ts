// How an account changes. Each function gives a new account; no version is dropped or overwritten.
import { type Account, accountName, type Details, type Version, versionsOf } from './account.ts';
import { randomId } from './bytes.ts';
import { PgenError } from './errors.ts';
import { LIMITS } from './limits.ts';

export interface NewVersion {
  field: string;
  version: Version;
}

export interface Change {
  details?: Partial<Details>;
  add?: NewVersion[];
  /** Timestamps of versions that stop counting as current or previous. */
  retire?: string[];
}

type Identity = Pick<Details, 'service' | 'username' | 'sites'> & { frames?: string[] };

/**
 * A new account. Where `removed` is an earlier one of the same names, it takes over that record with every old
 * version retired: none comes back by itself, and each stays reachable by its number.
 */
export function createAccount(identity: Identity, add: NewVersion[], removed?: Account): Account {
  const { service, username, sites, frames = [] } = identity;
  const details = { service, username, sites, frames, removed: false };
  if (!removed) return withVersions({ ...details, id: randomId(), revision: 0, secrets: [], history: [] }, add);
  const live = removed.secrets.flatMap((secret) => secret.versions).filter((version) => !version.abandoned);
  return changeAccount(removed, 'create', { details, add, retire: live.map((version) => version.timestamp) });
}

/** Applies a change, and notes how to undo it. */
export function changeAccount(account: Account, action: string, { details, add = [], retire = [] }: Change): Account {
  const { service, username, sites, frames, removed } = account;
  const before = { service, username, sites, frames, removed };
  const step = { action, before, added: add.map(({ version }) => version.timestamp), retired: retire };
  const history = [...account.history, step].slice(-LIMITS.undoSteps);
  return withVersions(markAbandoned({ ...account, ...details, history }, retire, true), add);
}

/** Replaces a version that the site refused. An undo then takes back both, to the password that the site holds. */
export function retryVersion(account: Account, refused: Version, next: NewVersion): Account {
  const history = account.history.map((step) =>
    step.added.includes(refused.timestamp) ? { ...step, added: [...step.added, next.version.timestamp] } : step,
  );
  return withVersions(markAbandoned({ ...account, history }, [refused.timestamp], true), [next]);
}

export function undoLastChange(account: Account): Account {
  const step = account.history.at(-1);
  if (!step) {
    throw new PgenError('not-found', `${accountName(account)} has no change to undo. To drop it, remove it.`);
  }
  const restored = { ...account, ...step.before, history: account.history.slice(0, -1) };
  return markAbandoned(markAbandoned(restored, step.added, true), step.retired, false);
}

/** An account as a backup has it, in place of `present`. Versions made since then stay reachable, as abandoned ones. */
export function restoreAccount(saved: Account, present: Account): Account {
  const later = present.secrets.flatMap(({ field, versions }) =>
    versions
      .filter(({ timestamp }) => !versionsOf(saved, field).some((version) => version.timestamp === timestamp))
      .map((version) => ({ field, version: { ...version, abandoned: true as const } })),
  );
  return withVersions({ ...saved, revision: present.revision }, later);
}

function withVersions(account: Account, add: NewVersion[]): Account {
  const fields = new Set([...account.secrets, ...add].map(({ field }) => field));
  const secrets = [...fields].map((field) => ({
    field,
    versions: [
      ...versionsOf(account, field),
      ...add.filter((each) => each.field === field).map((each) => each.version),
    ],
  }));
  return { ...account, secrets };
}

function markAbandoned(account: Account, timestamps: string[], abandoned: boolean): Account {
  const mark = (version: Version): Version => {
    if (!timestamps.includes(version.timestamp)) return version;
    const { abandoned: _, ...rest } = version;
    return abandoned ? { ...rest, abandoned } : rest;
  };
  return {
    ...account,
    secrets: account.secrets.map(({ field, versions }) => ({ field, versions: versions.map(mark) })),
  };
}
