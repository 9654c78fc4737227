// Finding accounts by text.
import type { Account } from '../trusted/account.ts';
import { impliedSite } from '../trusted/service-key.ts';
import { inOwnScript } from './international.ts';
import { NO_TITLES, type Titles } from './titles.ts';

/** The accounts whose service, username, sites, title, folder or tags hold each word of `pattern`, in any case. */
export function searchAccounts(
  accounts: Account[],
  pattern: string,
  titlesOf: (account: Account) => Titles = () => NO_TITLES,
): Account[] {
  const words = folded(pattern.normalize('NFC')).split(/\s+/).filter(Boolean).map(spellings);
  if (words.length === 0) return [...accounts];
  return accounts.filter((account) => {
    const { title, folder, tags } = titlesOf(account);
    const text = folded([account.service, account.username, ...account.sites, title, folder, ...tags].join('\n'));
    const both = text.includes('xn--') ? `${text}\n${inOwnScript(text)}` : text;
    return words.every((spelt) => spelt.some((word) => both.includes(word)));
  });
}

/** Phones write a curly apostrophe where a keyboard has a straight one. */
function folded(text: string): string {
  return text.toLowerCase().replaceAll('’', "'");
}

/** A word as it was typed, and as a site would be saved: an address as its host, a name outside ASCII in punycode. */
function spellings(word: string): string[] {
  const label = /\P{ASCII}/u.test(word) ? impliedSite(`${word}.x`)?.slice(0, -2) : undefined;
  return [word, impliedSite(word) ?? label ?? word];
}
