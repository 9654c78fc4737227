import browser from 'webextension-polyfill';
import { ask } from '../parts/background.ts';
import { type Entry, originOf, type Tab } from '../parts/model.ts';
import { attempt } from './attempt.ts';

/** Opens the account's site, or its page for changing the password, in a new tab. */
export async function openLink(tab: Tab, { account }: Entry, which: 'site' | 'changePassword'): Promise<void> {
  const site = `https://${account.sites[0]}/`;
  const links = tab.oldHost
    ? { site, changePassword: `${site}.well-known/change-password` }
    : await attempt(() => ask('links', { account, ...originOf(tab) }));
  if (!links) return;
  await browser.tabs.create({ url: links[which] });
  window.close();
}
