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

/** Up to five accounts that someone who typed `service` may have meant, nearest first. */
export function nearMatches(accounts: Account[], service: string): Account[] {
  const slips = service.length < 5 ? 1 : 2;
  const distanceTo = (name: string): number => {
    const [shorter = '', longer = ''] = [name, service].sort((a, b) => a.length - b.length);
    if (longer.startsWith(`${shorter}.`)) return 1;
    const distance = longer.length - shorter.length > slips ? Infinity : editDistance(name, service);
    return distance <= slips ? distance : shorter.length >= 3 && longer.includes(shorter) ? slips + 1 : Infinity;
  };
  return accounts
    .map((account) => ({ account, distance: Math.min(...[account.service, ...account.sites].map(distanceTo)) }))
    .filter(({ distance }) => distance < Infinity)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, 5)
    .map(({ account }) => account);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(
        (above[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
        (above[j - 1] ?? 0) + Number(a[i - 1] !== b[j - 1]),
      );
    }
    above = row;
  }
  return above[b.length] ?? 0;
}
