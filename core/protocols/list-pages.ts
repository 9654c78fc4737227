import { LIMITS } from '../limits.ts';
import type { Account } from '../trusted/account.ts';
import type { Call } from './message.ts';
import type { ProfileInfo, ServerOperations } from './server.ts';

/** Every page of a `list`, joined. */
export async function listAll(
  call: Call<ServerOperations>,
  params: { profile: string; domain?: string },
): Promise<{ info: ProfileInfo; accounts: Account[] }> {
  let page = await call('list', params);
  const { info, accounts } = page;
  while (page.next !== null && page.accounts.length > 0 && accounts.length <= LIMITS.accounts) {
    page = await call('list', { ...params, offset: page.next });
    accounts.push(...page.accounts);
  }
  return { info, accounts };
}
