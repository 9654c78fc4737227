import * as v from 'valibot';
import { LIMITS } from '../limits.ts';
import { counted } from '../text.ts';

export const LOWER = 'abcdefghijklmnopqrstuvwxyz';
export const UPPER = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
export const DIGIT = '0123456789';
export const SPECIAL = ' !"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~';
export const PRINTABLE = LOWER + UPPER + DIGIT + SPECIAL;

const Ascii = v.pipe(v.string(), v.regex(/^[ -~]{1,95}$/));
const upTo = (max: number): v.GenericSchema<number> => v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(max));

const CharsRecipe = v.strictObject({
  kind: v.literal('chars'),
  length: v.pipe(upTo(LIMITS.maxLength), v.minValue(1)),
  alphabet: Ascii,
  required: v.array(Ascii),
  maxRun: upTo(LIMITS.maxLength),
});
const WordsRecipe = v.strictObject({
  kind: v.literal('words'),
  count: v.pipe(upTo(LIMITS.maxWords), v.minValue(1)),
  separator: v.pipe(v.string(), v.regex(/^[ -~]{0,8}$/)),
});
export const Recipe = v.variant('kind', [CharsRecipe, WordsRecipe]);

export type CharsRecipe = v.InferOutput<typeof CharsRecipe>;
export type WordsRecipe = v.InferOutput<typeof WordsRecipe>;
export type Recipe = v.InferOutput<typeof Recipe>;

/** The characters of `text`, each once, sorted by code. */
export function charSet(text: string): string {
  return [...new Set(text)].sort().join('');
}

export function within(set: string, other: string): string {
  return [...set].filter((char) => other.includes(char)).join('');
}

export function without(set: string, other: string): string {
  return [...set].filter((char) => !other.includes(char)).join('');
}

export function describeRecipe(recipe: Recipe): string {
  if (recipe.kind === 'words') return `${counted(recipe.count, 'word')} joined by "${recipe.separator}"`;
  const required = [...new Set(recipe.required)].map(
    (set) => `${recipe.required.filter((other) => other === set).length} of ${describeSet(set)}`,
  );
  return [
    `${counted(recipe.length, 'character')} of ${describeSet(recipe.alphabet)}`,
    ...(required.length > 0 ? [`at least ${required.join(', ')}`] : []),
    ...(recipe.maxRun > 0 ? [`runs of at most ${recipe.maxRun}`] : []),
  ].join('; ');
}

function describeSet(set: string): string {
  const whole = [LOWER, UPPER, DIGIT].filter((range) => without(range, set) === '');
  const parts = [...whole.map((range) => `${range.at(0)}-${range.at(-1)}`), without(set, `${whole.join('')} `)];
  return [...parts, set.includes(' ') ? 'space' : ''].filter(Boolean).join(' ');
}
