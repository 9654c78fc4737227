// How hard one password is to guess. Its word lists are large, so load this only when it is used.
import { ZxcvbnFactory } from '@zxcvbn-ts/core';
import { adjacencyGraphs, dictionary } from '@zxcvbn-ts/language-common';
import { entropyBits } from '../../core/accounts/entropy.ts';
import type { Account, Version } from '../../core/trusted/account.ts';
import type { Recipe } from '../../core/trusted/recipe.ts';
import { isDerived } from '../../core/trusted/secret-version.ts';

/** A recipe below this is weak. */
export const ENOUGH_BITS = 40;
/** zxcvbn's score for more than 10^8 guesses. It counts a random character as 10 guesses, so its scale is its own. */
const ENOUGH_SCORE = 3;

export interface Weakness {
  /** log2 of the guesses that it takes. */
  bits: number;
  /** A phrase that follows "weak:". It quotes nothing of the password. */
  reason: string;
}

const PATTERNS: Record<string, string> = {
  dictionary: 'built on a common word or password',
  wordSequence: 'built on a common word or password',
  spatial: 'built on a row of keys',
  repeat: 'built on a repetition',
  sequence: 'built on a sequence',
  date: 'built on a date',
  regex: 'built on a date',
};

let zxcvbn: ZxcvbnFactory | undefined;

/** What is weak about `text`, the password of this version, if anything is. A computed one is judged by its recipe. */
export function weaknessOf(account: Account, version: Version, text: string): Weakness | undefined {
  return isDerived(version) ? recipeWeakness(version.recipe) : textWeakness(account, text);
}

export function recipeWeakness(recipe: Recipe): Weakness | undefined {
  const bits = entropyBits(recipe);
  return bits < ENOUGH_BITS ? { bits, reason: `its recipe has only ${bits} bits` } : undefined;
}

function textWeakness({ service, username, sites }: Account, text: string): Weakness | undefined {
  zxcvbn ??= new ZxcvbnFactory({ dictionary, graphs: adjacencyGraphs });
  const names = [service, username, ...sites].flatMap((name) => [name, ...name.split(/[^\p{L}\p{N}]+/u)]);
  const { score, guesses, sequence } = zxcvbn.check(text, [...new Set(names)].filter(Boolean));
  if (score >= ENOUGH_SCORE) return undefined;
  const [longest] = sequence.toSorted((a, b) => b.token.length - a.token.length);
  const ownName = longest?.pattern === 'dictionary' && longest.dictionaryName === 'userInputs';
  const reason = ownName ? "built on the account's own name" : (PATTERNS[longest?.pattern ?? ''] ?? 'too short');
  return { bits: Math.floor(Math.log2(guesses)), reason };
}
