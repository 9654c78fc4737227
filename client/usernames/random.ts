// Made-up usernames, so that accounts on different sites cannot be tied to each other by name.
import { randomInt } from 'node:crypto';
import { checkedName } from '../../core/text.ts';

// What sites accept everywhere, less the characters that are misread: i, l, o, 0 and 1.
const LETTERS = 'abcdefghjkmnpqrstuvwxyz';
const DIGITS = '23456789';
const LENGTH = 10;

/** Random letters and digits that start with a letter, in place of each `{}` of the setting `usernamePattern`. */
export function randomUsername(pattern = '{}'): string {
  const pick = (set: string): string => set.charAt(randomInt(set.length));
  const word = Array.from({ length: LENGTH }, (_, index) => pick(index === 0 ? LETTERS : LETTERS + DIGITS)).join('');
  return checkedName('setting "usernamePattern"', pattern.replaceAll('{}', word));
}
