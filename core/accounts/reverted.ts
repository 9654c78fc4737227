// A rollback that loses no version can still take back an undo, a rename or a removal, and so change which password is given.
import { secretsAndPasskeys } from '../passkeys/fields.ts';
import { someOf } from '../text.ts';
import { type Account, accountName } from '../trusted/account.ts';
import { missingFrom } from './missing.ts';

/** Those of `held` that `present` has in another state, and with no more saves. Any that lack a version are a loss instead. */
export function revertedAmong(present: Account[], held: Account[]): Account[] {
  const byId = new Map(present.map((account) => [account.id, account]));
  return held.filter((was) => {
    const is = byId.get(was.id);
    return is && is.revision <= was.revision && stateOf(is) !== stateOf(was) && missingFrom([is], [was]).length === 0;
  });
}

export function describeRollback(reverted: Account[]): string {
  const accounts =
    reverted.length === 0
      ? ''
      : ` The latest changes to ${someOf(reverted.map(accountName))} are undone, so another password may be the current one: "pgen show" lists the versions, and "pgen edit SERVICE --at N" picks one.`;
  return `The server was rolled back.${accounts} A removed key may be back: check "pgen keys list".`;
}

function stateOf(account: Account): string {
  const { service, username, sites, removed } = account;
  return JSON.stringify([
    service,
    username,
    sites,
    removed,
    secretsAndPasskeys(account).map(({ version }) => version.timestamp),
  ]);
}
