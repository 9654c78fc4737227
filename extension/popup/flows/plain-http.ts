// Filling over plain HTTP, which this device can remember for a router or the like.
import type { Summary, Target } from '../../../core/protocols/native.ts';
import { matchesPage } from '../../page-needs.ts';
import type { Confirmation, Page } from '../../protocol.ts';
import { ask } from '../parts/background.ts';
import { h } from '../parts/dom.ts';
import { type Entry, plainHttp } from '../parts/model.ts';
import { addNotices } from '../parts/notices.ts';
import { confirmConcern } from '../prompts/confirm.ts';
import { attempt } from './attempt.ts';

/** The warning that stands in for the question. */
export function warnIfRemembered(accounts: Summary[]): void {
  if (!accounts.some(({ remembered }) => remembered)) return;
  addNotices([
    'This page is not encrypted. Fill it only on your own network: on any other, this address is another machine.',
  ]);
}

/** A remembered yes holds for the page's own origin, in a popup that the user opened. */
export function rememberedYes({ origin }: Page, { account }: Entry): { confirmed?: Confirmation } {
  if (!account.remembered || plainHttp.afterShortcut) return {};
  return { confirmed: { target: { origin, topOrigin: origin }, concerns: ['insecure'] } };
}

export async function confirmPlainHttp(entry: Entry, target: Target): Promise<boolean> {
  const { account } = entry;
  const offered =
    plainHttp.canRemember && target.origin === target.topOrigin && matchesPage(account) && !account.remembered;
  const box = h('input', { type: 'checkbox' });
  const choice = offered && h('label', { class: 'check' }, box, 'Remember this address on this device');
  if (!(await confirmConcern(account, target, 'insecure', choice))) return false;
  return !box.checked || setRemembered(entry, target.origin, true);
}

export async function setRemembered(entry: Entry, origin: string, remembered: boolean): Promise<boolean> {
  const reply = await attempt(() => ask('remember', { account: entry.account, origin, remembered }));
  if (reply) entry.account = reply.account;
  return reply !== undefined;
}
