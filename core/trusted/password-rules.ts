// The `passwordrules` language, in which sites say what passwords they accept.
import { PgenError } from '../errors.ts';
import { charSet, DIGIT, LOWER, PRINTABLE, SPECIAL, UPPER, within, without } from './recipe.ts';

export interface PasswordRules {
  minLength: number;
  maxLength: number;
  /** Infinity where runs are free. */
  maxRun: number;
  allowed: string;
  required: string[];
}

const CLASSES = new Map([
  ['lower', LOWER],
  ['upper', UPPER],
  ['digit', DIGIT],
  ['special', SPECIAL],
  ['ascii-printable', PRINTABLE],
  ['unicode', PRINTABLE],
]);

const NAMES = 'minlength|maxlength|required|allowed|max-(?:consecutive|repeating|sequential)';
const PROPERTY = new RegExp(`^(${NAMES})\\s*:`, 'i');
const BRACKETS_OR_EMPTY = new RegExp(`\\[[^\\]]*\\]?\\]|(?<=^|;)\\s*(?:${NAMES})\\s*:\\s*(?:;|$)`, 'gi');

/**
 * The rules less what Apple's parser passes over: a property with no value, and a `-` that is not first in its brackets.
 * `parseRules` refuses the one and takes the other for a character, and throwaways rest on that.
 */
export function tidyRules(text: string): string {
  return text.replace(BRACKETS_OR_EMPTY, (found) =>
    found.startsWith('[') ? found.slice(0, 2) + found.slice(2).replaceAll('-', '') : '',
  );
}

/** Reads rules, or says where they stop making sense. */
export function parseRules(text: string): PasswordRules {
  const rules: PasswordRules = { minLength: 0, maxLength: Infinity, maxRun: Infinity, allowed: '', required: [] };
  let rest = text.trim();
  const take = (pattern: RegExp): string | undefined => {
    const match = pattern.exec(rest);
    if (match) rest = rest.slice(match[0].length).trimStart();
    return match ? (match[1] ?? '') : undefined;
  };
  const refuse = (wanted: string): never => {
    const where = rest === '' ? 'at their end' : `at "${rest.slice(0, 20)}"`;
    throw new PgenError('bad-recipe', `The password rules need ${wanted} ${where}. Correct them.`);
  };
  const number = (): number => Number(take(/^(\d+)/) ?? refuse('a number'));
  const oneClass = (): string =>
    take(/^\[([^\]]*\]?)\]/) ??
    CLASSES.get(take(/^(lower|upper|digit|special|ascii-printable|unicode)\b/i)?.toLowerCase() ?? '') ??
    refuse('a class such as lower or [-_]');
  const classes = (): string => {
    let set = oneClass();
    while (take(/^,/) !== undefined) set += oneClass();
    return charSet(within(set, PRINTABLE));
  };

  while (rest !== '') {
    if (take(/^;/) !== undefined) continue;
    const name = take(PROPERTY);
    const property = name?.toLowerCase() ?? refuse('a property such as "minlength:"');
    if (property === 'minlength') rules.minLength = Math.max(rules.minLength, number());
    else if (property === 'maxlength') rules.maxLength = Math.min(rules.maxLength, number());
    else if (property === 'allowed') rules.allowed += classes();
    else if (property === 'required') rules.required.push(classes());
    else rules.maxRun = Math.min(rules.maxRun, number() || Infinity);
    if (rest !== '' && !rest.startsWith(';')) refuse('a ";"');
  }
  const allowed = charSet(rules.allowed + rules.required.join('') || PRINTABLE);
  return { ...rules, allowed, required: rules.required.filter(Boolean) };
}

/** Rules that a password meets only if it meets each of `texts`. */
export function combineRules(texts: string[]): string {
  if (texts.length < 2) return texts[0] ?? '';
  const all = texts.map(tidyRules).map(parseRules);
  const allowed = all.reduce((set, rules) => within(set, rules.allowed), PRINTABLE);
  const required: string[] = [];
  for (const rules of all) {
    const unclaimed = [...required];
    for (const set of rules.required.map((each) => within(each, allowed))) {
      if (unclaimed.includes(set)) unclaimed.splice(unclaimed.indexOf(set), 1);
      else required.push(set);
    }
  }
  if (allowed === '' || required.includes('')) {
    throw new PgenError('bad-recipe', 'The password rules contradict each other. Use one set of them.');
  }
  const bounds = Object.entries({
    minlength: Math.max(...all.map((rules) => rules.minLength)),
    maxlength: Math.min(...all.map((rules) => rules.maxLength)),
    'max-consecutive': Math.min(...all.map((rules) => rules.maxRun)),
  });
  return [
    ...bounds.filter(([, value]) => value > 0 && value < Infinity).map(([name, value]) => `${name}: ${value};`),
    ...required.map((set) => `required: ${formatSet(set)};`),
    `allowed: ${formatSet(allowed)};`,
  ].join(' ');
}

function formatSet(set: string): string {
  const whole = [...CLASSES].slice(0, 4).filter(([, chars]) => without(chars, set) === '');
  const rest = without(set, whole.map(([, chars]) => chars).join(''));
  const literal = rest && `[${within('-', rest)}${without(rest, '-]')}${within(']', rest)}]`;
  return [...whole.map(([name]) => name), literal].filter(Boolean).join(', ');
}
