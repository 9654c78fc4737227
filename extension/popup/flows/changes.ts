import type { NativeParams, NativeResult } from '../../../core/protocols/native.ts';
import { ask } from '../parts/background.ts';
import { identity } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import { accountOf, type Entry, originOf, type Tab } from '../parts/model.ts';
import { confirm } from '../prompts/confirm.ts';
import { attempt } from './attempt.ts';

export type Change = NativeParams<'change'>['change'];

/** Shows what a change would do, in the terminal's words, and makes it if the user agrees. Gives whether it did. */
export async function changeAccount(tab: Tab, entry: Entry, change: Change, verb: string): Promise<boolean> {
  const send = (dryRun: boolean): Promise<NativeResult<'change'>> =>
    ask('change', { ...accountOf(entry), ...originOf(tab), revision: entry.account.revision, change, dryRun });
  const plan = await attempt(() => send(true), entry);
  if (!plan) return false;
  const body = [
    h('div', { class: 'card padded' }, identity(entry.account)),
    h('ul', { class: 'effects' }, ...plan.effects.map((effect) => h('li', {}, effect))),
  ];
  if (!(await confirm(`${verb}?`, body, verb, change.action === 'remove' ? 'danger' : 'primary'))) return false;
  const made = await attempt(() => send(false), entry);
  if (made) entry.account = made.account;
  return made !== undefined;
}
