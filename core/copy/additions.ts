// Versions that were made while the server was away, and where they go among its accounts. Nothing is overwritten.

import { changeAccount, createAccount, liveTimestamps, retryVersion } from '../accounts/changes.ts';
import { shortHash } from '../accounts/missing.ts';
import { copyTitles } from '../accounts/titles.ts';
import { copyRecipes } from '../offline/kept-recipes.ts';
import { copyListings, isPasskeyField } from '../passkeys/fields.ts';
import { type Account, accountName, currentVersion, type Version, versionsOf } from '../trusted/account.ts';
import { type Loss, undoneIn } from './losses.ts';
import { freeService } from './put-back.ts';

export interface Addition {
  /** The account as this device had it right after the addition. */
  account: Account;
  field: string;
  version: Version;
  /** Whether the addition made the account. */
  creates: boolean;
  /** The timestamp of the field's current version before it, if there was one. */
  after?: string | undefined;
  /** Whether the site had refused that version. */
  replaces?: boolean;
}

/** Where an addition is, or would be. */
export interface Placement {
  account: Account;
  /** Whether the account had it already. */
  wasThere: boolean;
}

/** The addition that leads from `before` to `account`. Undefined if that takes an edit, or more than one version. */
export function additionIn(before: Account | undefined, account: Account): Addition | undefined {
  const [added, another] = account.secrets.flatMap(({ field, versions }) =>
    versions.flatMap((version) => (before && indexIn(before, field, version) >= 0 ? [] : { field, version })),
  );
  if (!added || another || account.removed) return undefined;
  if (!before || before.removed) return { account, ...added, creates: true };
  if (accountName(before) !== accountName(account) || String(before.sites) !== String(account.sites)) return undefined;
  const after = currentVersion(before, added.field)?.timestamp;
  const replaces = after !== undefined && !liveTimestamps(account).includes(after);
  return { account, ...added, creates: false, after, replaces };
}

/**
 * If the field has changed meanwhile, other than by one of the `losses`, its present version stays the current one. If
 * the account is gone, the addition becomes a new one. If the names are taken, it gets SERVICE/2.
 */
export function place(accounts: Account[], addition: Addition, losses: Loss[] = []): Placement {
  const { field, version, creates } = addition;
  // A passkey's field is named after its key. The server has it already if only the reply to its first save was lost.
  const hasKey = (account: Account): boolean =>
    isPasskeyField(field) && !account.removed && currentVersion(account, field) !== undefined;
  const holder = accounts.find((account) => indexIn(account, field, version) >= 0) ?? accounts.find(hasKey);
  if (holder) return { account: holder, wasThere: true };
  // Every addition to a removed account must arrive at the same new one, so its id follows from the old id. An account
  // that the server lacks keeps its id, so that what a rollback took can be put back into it.
  for (let { id } = addition.account; ; id = shortHash(id)) {
    const present = accounts.find((account) => account.id === id);
    if (present && !present.removed)
      return { account: copyRecipes(addedTo(present, addition, losses), addition.account), wasThere: false };
    if (present && !creates) continue;
    const taken = new Set(accounts.filter(({ removed }) => !removed).map(accountName));
    const names = { ...addition.account, service: freeService(addition.account, taken) };
    const made = { ...createAccount(names, [{ field, version }], present), id };
    const account = copyTitles(present ?? made, made, addition.account);
    return { account: copyListings(copyRecipes(account, addition.account), addition.account), wasThere: false };
  }
}

/** `accounts` as they will be once the additions have been sent, but with each version as it was made on this device. */
export function withAdditions(accounts: Account[], additions: Addition[]): Account[] {
  return additions.reduce((all, addition) => {
    const { account } = place(all, addition);
    const own = (version: Version): Version =>
      version.timestamp === addition.version.timestamp
        ? { ...addition.version, ...(version.abandoned && { abandoned: true }) }
        : version;
    const secrets = account.secrets.map(({ field, versions }) => ({ field, versions: versions.map(own) }));
    const index = all.findIndex(({ id }) => id === account.id);
    if (index >= 0) return all.with(index, { ...account, secrets });
    const next = all.findIndex(({ service }) => service > account.service);
    return all.toSpliced(next < 0 ? all.length : next, 0, { ...account, secrets });
  }, accounts);
}

/** The version's place in its field, or -1. */
export function indexIn(account: Account, field: string, { timestamp }: Version): number {
  return versionsOf(account, field).findIndex((each) => each.timestamp === timestamp);
}

function addedTo(present: Account, { account, field, version, after, replaces }: Addition, losses: Loss[]): Account {
  const current = currentVersion(present, field);
  // Where the server lacks the version that the addition follows, an earlier one is current only by a rollback.
  const isLost = after !== undefined && !versionsOf(present, field).some(({ timestamp }) => timestamp === after);
  const isRolledBack =
    losses.some((loss) => undoneIn(loss, present).includes(field)) ||
    (isLost && current !== undefined && indexIn(account, field, current) >= 0);
  const hasChanged = current !== undefined && current.timestamp !== after && !isRolledBack;
  if (hasChanged) {
    // It leaves no step in the history, so that an undo still takes back the change that won.
    const changed = changeAccount(present, '', { add: [{ field, version: { ...version, abandoned: true } }] });
    return copyListings({ ...changed, history: present.history }, account);
  }
  if (current && replaces && !isRolledBack) return retryVersion(present, current, { field, version });
  const action = account.history.at(-1)?.action ?? 'add';
  return copyListings(changeAccount(present, action, { add: [{ field, version }] }), account);
}
