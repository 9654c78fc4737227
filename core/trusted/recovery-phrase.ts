// The recovery phrase: the profile key as 24 BIP-39 words.
import { createHash } from 'node:crypto';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { PgenError } from '../errors.ts';

export const PHRASE_WORDS = 24;

export function toPhrase(profileKey: Buffer): string {
  const bits = BigInt(
    `0x${profileKey.toString('hex')}${createHash('sha256').update(profileKey).digest('hex').slice(0, 2)}`,
  );
  const word = (index: number): string =>
    wordlist[Number((bits >> BigInt(11 * (PHRASE_WORDS - 1 - index))) & 2047n)] ?? '';
  return Array.from({ length: PHRASE_WORDS }, (_, index) => word(index)).join(' ');
}

/** The words in a phrase as people type it. Where all are numbered, the numbers give the order, so columns work too. */
export function phraseWords(text: string): string[] {
  const found = [
    ...text
      .normalize('NFKC')
      .toLowerCase()
      .matchAll(/(?:(?<!\d)(\d+)[^\p{L}\d]*)?(\p{L}[\p{L}\d]*(?<!\d))/gu),
  ];
  const numbers = new Set(found.map(([, number]) => Number(number)));
  if (numbers.size === found.length && !numbers.has(NaN)) found.sort((a, b) => Number(a[1]) - Number(b[1]));
  return found.map(([, , word = '']) => word);
}

/** The profile key in a phrase. An error names the word that is wrong, where that can be known. */
export function fromPhrase(text: string): Buffer {
  const words = phraseWords(text);
  const unknown = words.findIndex((word) => !wordlist.includes(word));
  if (words.length !== PHRASE_WORDS) {
    refuse(`A recovery phrase has ${PHRASE_WORDS} words, and this has ${words.length}. Type it again.`);
  }
  // Only a word that is not in the list is quoted: it is a typing slip, and the others stay secret.
  if (unknown >= 0) refuse(`Word ${unknown + 1}, "${words[unknown]}", is not a recovery word. Check its spelling.`);
  const bits = words.reduce((sum, word) => (sum << 11n) | BigInt(wordlist.indexOf(word)), 0n);
  const key = Buffer.from((bits >> 8n).toString(16).padStart(64, '0'), 'hex');
  if (toPhrase(key) !== words.join(' ')) {
    refuse('The recovery phrase fails its checksum: a word is wrong or out of order. Check each one.');
  }
  return key;
}

function refuse(message: string): never {
  throw new PgenError('wrong-phrase', message);
}
