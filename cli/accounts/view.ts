import { formatAccount, formatList, listedAccount, shownAccount } from '../../core/accounts/describe.ts';
import { searchAccounts } from '../../core/accounts/search.ts';
import { note } from '../../io/output.ts';
import type { Invocation } from '../terminal/invocation.ts';
import { requireAccount } from './select.ts';

export function list(call: Invocation): Promise<void> {
  return call.withProfile(async ({ profile }) => {
    const all = (await profile.list()).filter(({ removed }) => removed === call.args.has('removed'));
    const accounts = searchAccounts(all, call.operand);
    const names = [...new Set(accounts.map(({ service }) => service))];
    if (call.args.has('names')) return call.result(names, names);
    call.result(accounts.map(listedAccount), formatList(accounts));
    if (accounts.length > 0 || call.args.has('json')) return;
    note(
      all.length > 0 || call.args.has('removed')
        ? 'No account matches.'
        : 'No accounts yet. "pgen example.com" creates one.',
    );
  });
}

export function show(call: Invocation): Promise<void> {
  return call.withProfile(async ({ profile, field }) => {
    const whole = await requireAccount(call, profile, true);
    const account = {
      ...whole,
      secrets: whole.secrets.filter((secret) => !call.args.has('field') || secret.field === field),
    };
    call.result(shownAccount(account), formatAccount(account));
  });
}
