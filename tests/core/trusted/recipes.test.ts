import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { entropyBits } from '../../../core/accounts/entropy.ts';
import { PgenError } from '../../../core/errors.ts';
import { deriveText } from '../../../core/trusted/derivation.ts';
import { combineRules, parseRules } from '../../../core/trusted/password-rules.ts';
import { frozenRecipe, makeRecipe } from '../../../core/trusted/recipe-from-flags.ts';
import { SHARED } from '../../support/home.ts';
import vectors from '../../vectors/recipes-1.json';

const CLASSES = {
  lower: /[a-z]/,
  upper: /[A-Z]/,
  digit: /\d/,
  special: /[^a-zA-Z\d]/,
  'ascii-printable': /./,
  unicode: /./,
};
const seedOf = (text) => createHash('sha512').update(String(text)).digest();
const password = (flags, seed) => deriveText(seedOf(seed), makeRecipe(flags));

function hasRunOver(text, max) {
  const windows = Array.from({ length: Math.max(0, text.length - max) }, (_, start) =>
    text.slice(start, start + max + 1),
  );
  return windows.some((run) =>
    [-1, 0, 1].some((step) => [...run].every((char, i) => char.charCodeAt(0) === run.charCodeAt(0) + i * step)),
  );
}

/** Whether each of `tests` can have a character of `text` to itself. */
function canPair(tests, text) {
  const owner = new Map();
  const place = (each, tried) =>
    [...text].some((char, at) => {
      if (tried.has(at) || !tests[each](char)) return false;
      tried.add(at);
      return (!owner.has(at) || place(owner.get(at), tried)) && owner.set(at, each);
    });
  return tests.every((_, each) => place(each, new Set()));
}

/** A second reading of the language, which shares no code with the product's. */
function breaches(rules, text) {
  const literals = [];
  const masked = rules.replace(/\[(.*?\]?)\](?=\s*(?:[;,]|$))/g, (_, chars) => `#${literals.push(chars) - 1}`);
  const properties = masked
    .split(';')
    .filter((part) => part.trim())
    .map((part) => part.split(':').map((half) => half.trim()));
  const inClass = (value) => (char) =>
    value
      .split(/\s*,\s*/)
      .some((name) => (name.startsWith('#') ? literals[name.slice(1)].includes(char) : CLASSES[name].test(char)));
  const classes = (...names) => properties.filter(([name]) => names.includes(name)).map(([, value]) => inClass(value));
  const allowed = classes('allowed', 'required');
  return [
    ...properties.filter(([name, value]) => name === 'minlength' && text.length < value),
    ...properties.filter(([name, value]) => name === 'maxlength' && text.length > value),
    ...properties.filter(([name, value]) => name.startsWith('max-') && hasRunOver(text, Number(value))),
    ...[...text].filter((char) => allowed.length > 0 && !allowed.some((has) => has(char))),
    ...(canPair(classes('required'), text) ? [] : ['required']),
  ];
}

test.each(vectors)('flags give their frozen recipe: $flags', ({ flags, recipe }) => {
  const made = frozenRecipe(flags);
  expect(made.required ? { ...made, required: made.required.toSorted() } : made).toEqual(recipe);
});

test.each([
  [{ length: 0 }, /from 4 to 256, not 0/],
  [{ length: 1e6 }, /from 4 to 256/],
  [{ length: 4, requiredigit: 3 }, /6 characters are required, but the length is 4/],
  [{ requiredigit: 1e9 }, /--requiredigit must be from 0 to 256/],
  [{ requireone: ['&'], exclude: '&' }, /--requireone=& needs a character/],
  [{ requireone: [''] }, /--requireone= needs a character/],
  [{ pin: true, requirelower: 1 }, /--requirelower needs a character/],
  [{ charset: 'ab', exclude: 'ab' }, /no character/],
  [{ charset: 'äb' }, /printable ASCII/],
  [{ words: 5, length: 20 }, /no other recipe flag/],
  [{ rules: 'minlength: 20; maxlength: 10' }, /at least 20 characters and at most 10/],
  [{ rules: 'maxlength: 10', length: 11 }, /at most 10/],
  [{ rules: 'required: digit; allowed: lower', requiredigit: 0 }, /The rule "required/],
  [{ rules: 'minlength 8' }, /need a property/],
  [{ rules: 'required: [abc' }, /need a class/],
])('%j is refused with its reason', (flags, reason) => {
  expect(() => makeRecipe(flags)).toThrow(reason);
});

test('any flags give a password that meets them, or a refusal', () => {
  const chars = fc.string({ minLength: 1, maxLength: 12 });
  const count = fc.integer({ min: 0, max: 3 });
  const flags = fc.record(
    {
      ...{ length: fc.integer({ min: 4, max: 64 }), requireone: fc.array(chars, { maxLength: 3 }), exclude: chars },
      ...{ requirelower: count, requireupper: count, requiredigit: count, requirespecial: count },
      ...{ charset: fc.string({ minLength: 20, maxLength: 60 }), maxRun: fc.integer({ min: 2, max: 4 }) },
    },
    { requiredKeys: [] },
  );
  let met = 0;
  const meets = (flags, seed) => {
    let text;
    try {
      text = password(flags, seed);
    } catch (error) {
      return void expect(error.code).toBe('bad-recipe');
    }
    met++;
    expect(text).toHaveLength(flags.length ?? 16);
    const needs = (flags.requireone ?? []).map((set) => (char) => set.includes(char));
    for (const name of ['lower', 'upper', 'digit', 'special']) {
      if (flags[`require${name}`] === 0) expect(text).not.toMatch(CLASSES[name]);
      needs.push(...Array(flags[`require${name}`] ?? 0).fill((char) => CLASSES[name].test(char)));
    }
    expect(canPair(needs, text)).toBe(true);
    expect([...text].filter((char) => flags.exclude?.includes(char))).toEqual([]);
    if (flags.charset)
      expect([...text].filter((char) => !(flags.charset + (flags.requireone ?? []).join('')).includes(char))).toEqual(
        [],
      );
    if (flags.maxRun) expect(hasRunOver(text, flags.maxRun)).toBe(false);
  };
  fc.assert(fc.property(flags, fc.nat(), meets), { seed: 1, numRuns: 1000 });
  expect(met).toBeGreaterThan(500);
});

test('the rules parser reads any text or refuses it', () => {
  const pieces = fc.constantFrom(
    'required',
    'allowed',
    'minlength',
    'max-consecutive',
    ':',
    ': ',
    ';',
    ',',
    '[',
    ']',
    ']]',
    '-',
    'lower',
    '7',
    ' ',
    'é',
  );
  const survives = (parts) => {
    try {
      expect(parseRules(parts.join('')).allowed).toMatch(/^[ -~]+$/);
    } catch (error) {
      expect(error).toBeInstanceOf(PgenError);
    }
  };
  fc.assert(fc.property(fc.array(pieces, { maxLength: 14 }), survives), { seed: 2, numRuns: 3000 });
});

test.each([
  ['allowed: ; required: digit', 'required: digit'],
  ['required: digit; Allowed:', 'required: digit'],
  ['allowed:;required:;minlength: ;maxlength: 9', 'maxlength: 9'],
  ['allowed: [a-z]', 'allowed: [az]'],
  ['required: [_-]; allowed: lower', 'required: [_]; allowed: lower'],
  ['allowed: [--_-]]', 'allowed: [-_]]'],
  ['required: [é-]; allowed: lower', 'allowed: lower'],
  ['allowed: [;allowed:;]', 'allowed: [;:adelow]'],
])("a new recipe reads %j as Apple's parser does", (rules, plainly) => {
  expect(makeRecipe({ rules })).toEqual(frozenRecipe({ rules: plainly }));
  expect(makeRecipe({ rules: combineRules([rules, 'minlength: 4']) }).alphabet).toBe(makeRecipe({ rules }).alphabet);
});

test('combined rules meet each of their parts', () => {
  const parts = [
    'required: [-_]]; required: digit; required: digit; allowed: lower, upper',
    'maxlength: 9; max-consecutive: 2; allowed: lower, digit, [-]];',
  ];
  for (let seed = 0; seed < 50; seed++) {
    const text = password({ rules: combineRules(parts) }, seed);
    expect(parts.flatMap((rules) => breaches(rules, text))).toEqual([]);
  }
  expect(() => combineRules(['required: digit', 'allowed: lower'])).toThrow(/contradict/);
});

test('entropy is that of the passwords that come out', () => {
  expect(entropyBits(makeRecipe({}))).toBe(95);
  expect(entropyBits(makeRecipe({ pin: true }))).toBe(19);
  expect(entropyBits(makeRecipe({ words: 6 }))).toBe(66);
  const recipe = makeRecipe({ length: 5, charset: 'ab1', requiredigit: 2 });
  const counts = new Map();
  for (let seed = 0; seed < 8000; seed++) {
    const text = deriveText(seedOf(seed), recipe);
    counts.set(text, (counts.get(text) ?? 0) + 1);
  }
  const sampled = [...counts.values()].reduce((bits, count) => bits - (count / 8000) * Math.log2(count / 8000), 0);
  expect(entropyBits(recipe)).toBe(Math.floor(sampled));
});

describe('the public list of site rules', () => {
  const file = join(SHARED, 'site-rules/password-rules.json');

  test('the second reading notices a breach', () => {
    expect(
      breaches('maxlength: 3; max-consecutive: 2; required: digit; required: digit; allowed: [a;]]', 'aaa1b'),
    ).toHaveLength(4);
  });

  test('every site gets passwords that meet its rules', ({ skip }) => {
    skip(!existsSync(file), '../shared/site-rules is absent');
    const sites = Object.entries(JSON.parse(readFileSync(file, 'utf8')));
    expect(sites).toHaveLength(434);
    for (const [site, { 'password-rules': rules }] of sites) {
      for (let seed = 0; seed < 10; seed++) expect(breaches(rules, password({ rules }, site + seed)), site).toEqual([]);
    }
  });
});
