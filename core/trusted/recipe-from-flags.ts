// From flags to a recipe, as docs/algorithm.md gives it. Frozen: a throwaway has nothing else to go on.
import { PgenError } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { type PasswordRules, parseRules, tidyRules } from './password-rules.ts';
import { charSet, DIGIT, LOWER, PRINTABLE, type Recipe, SPECIAL, UPPER, within, without } from './recipe.ts';
import type { RecipeFlags } from './recipe-flags.ts';

const DEFAULT_ALPHABET = `${LOWER}${UPPER}${DIGIT}!#$@`;
const CLASSES = [
  ['requirelower', LOWER],
  ['requireupper', UPPER],
  ['requiredigit', DIGIT],
  ['requirespecial', SPECIAL],
] as const;

/** The recipe that `flags` ask for in a new version, or the reason why there is none. */
export function makeRecipe(flags: RecipeFlags): Recipe {
  return frozenRecipe(tidyFlags(flags));
}

/** The flags as a new version keeps them, so that every release reads them alike. */
export function tidyFlags(flags: RecipeFlags): RecipeFlags {
  return flags.rules === undefined ? flags : { ...flags, rules: tidyRules(flags.rules) };
}

/** The recipe of a password that is not saved, and so must follow from the same flags for ever. */
export function frozenRecipe(flags: RecipeFlags): Recipe {
  if (flags.words !== undefined) {
    if (Object.keys(flags).length > 1) refuse('--words takes no other recipe flag. Leave them out.');
    return { kind: 'words', count: inRange('--words', flags.words, LIMITS.minWords, LIMITS.maxWords), separator: '-' };
  }
  checkTexts(flags);
  const rules = parseRules(flags.rules ?? '');
  const length = chooseLength(flags, rules);
  const alphabet = chooseAlphabet(flags, rules);
  const required = chooseRequired(flags, rules, alphabet, length);
  const maxRun = Math.min(inRange('--max-run', flags.maxRun ?? 0, 0, LIMITS.maxLength) || Infinity, rules.maxRun);
  return { kind: 'chars', length, alphabet, required, maxRun: maxRun > LIMITS.maxLength ? 0 : maxRun };
}

function checkTexts(flags: RecipeFlags): void {
  if (flags.pin && flags.charset !== undefined) refuse('--pin and --charset both set the characters. Give one.');
  if ((flags.rules ?? '').length > LIMITS.rulesText) refuse(`--rules takes at most ${LIMITS.rulesText} characters.`);
  if (without([flags.charset, flags.exclude, ...(flags.requireone ?? [])].join(''), PRINTABLE) !== '') {
    refuse('--charset, --exclude and --requireone take printable ASCII only. Remove the other characters.');
  }
}

function chooseLength(flags: RecipeFlags, { minLength, maxLength }: PasswordRules): number {
  if (minLength > maxLength) refuse(`The rules ask for at least ${minLength} characters and at most ${maxLength}.`);
  const length = flags.length ?? Math.min(Math.max(flags.pin ? 6 : 16, minLength), maxLength);
  if (length < minLength) refuse(`The rules ask for at least ${minLength} characters. Raise the length.`);
  if (length > maxLength) refuse(`The rules allow at most ${maxLength} characters. Lower the length.`);
  return inRange('The length', length, LIMITS.minLength, LIMITS.maxLength);
}

function chooseAlphabet(flags: RecipeFlags, rules: PasswordRules): string {
  const banned = CLASSES.flatMap(([flag, set]) => (flags[flag] === 0 ? [set] : [])).join('') + (flags.exclude ?? '');
  const usable = without(rules.allowed, banned);
  const charset = flags.pin ? DIGIT : flags.charset;
  let alphabet = within((charset ?? DEFAULT_ALPHABET) + (flags.requireone ?? []).join(''), usable);
  if (flags.rules !== undefined && charset === undefined) {
    // Where the usual characters cannot meet a rule, the rule's own join them. Sites trim spaces, so those stay out.
    const unmet = [...rules.required, rules.allowed].filter((set) => within(set, alphabet) === '');
    alphabet += without(within(unmet.join(''), usable), ' ');
  }
  return charSet(alphabet) || refuse('These flags leave no character to use. Exclude fewer.');
}

function chooseRequired(flags: RecipeFlags, rules: PasswordRules, alphabet: string, length: number): string[] {
  const cut = (set: string, source: string): string =>
    charSet(within(set, alphabet)) || refuse(`${source} needs a character that the recipe leaves out. Allow one.`);
  const ruled = rules.required.map((set) => cut(set, `The rule "required: [${set}]"`));
  const required = [...ruled, ...(flags.requireone ?? []).map((set) => cut(set, `--requireone=${set}`))];
  const unasked: string[] = [];
  for (const [flag, set] of CLASSES) {
    const usual = flags.pin || flags.charset !== undefined || within(set, alphabet) === '' ? 0 : 1;
    const wanted = inRange(`--${flag}`, flags[flag] ?? usual, 0, LIMITS.maxLength);
    const into = flags[flag] === undefined && flags.rules !== undefined ? unasked : required;
    const met = ruled.filter((each) => without(each, set) === '').length;
    for (let count = met; count < wanted; count++) into.push(cut(set, `--${flag}`));
  }
  if (required.length > length) {
    refuse(`${required.length} characters are required, but the length is ${length}. Raise it, or require fewer.`);
  }
  return [...required, ...unasked].slice(0, length);
}

function inRange(what: string, value: number, min: number, max: number): number {
  return value >= min && value <= max ? value : refuse(`${what} must be from ${min} to ${max}, not ${value}.`);
}

function refuse(message: string): never {
  throw new PgenError('bad-recipe', message);
}
