// The flags that shape a recipe, as the command line, PGEN_* variables, the config and the popup give them.
import * as v from 'valibot';
import { PgenError } from '../errors.ts';

const count = v.exactOptional(v.pipe(v.number(), v.safeInteger(), v.minValue(0)));
const text = v.exactOptional(v.string());

export const RecipeFlags = v.strictObject({
  length: count,
  requireone: v.exactOptional(v.array(v.string())),
  requirelower: count,
  requireupper: count,
  requiredigit: count,
  requirespecial: count,
  charset: text,
  exclude: text,
  maxRun: count,
  pin: v.exactOptional(v.literal(true)),
  words: count,
  rules: text,
});
export type RecipeFlags = v.InferOutput<typeof RecipeFlags>;

const COUNT_FLAGS = ['length', 'requirelower', 'requireupper', 'requiredigit', 'requirespecial', 'words'] as const;

/** Reads flags from text. `given` returns the values of a flag by its command-line name, such as `max-run`. */
export function readRecipeFlags(given: (name: string) => string[]): RecipeFlags {
  const flags: RecipeFlags = {};
  for (const name of [...COUNT_FLAGS, 'max-run'] as const) {
    for (const value of given(name)) {
      if (!/^\d{1,9}$/.test(value)) throw new PgenError('usage', `--${name} takes a whole number, such as 4.`);
      flags[name === 'max-run' ? 'maxRun' : name] = Number(value);
    }
  }
  for (const name of ['charset', 'exclude', 'rules'] as const) for (const value of given(name)) flags[name] = value;
  if (given('requireone').length > 0) flags.requireone = given('requireone');
  if (given('pin').length > 0) flags.pin = true;
  return flags;
}

export function hasFlags(flags: RecipeFlags): boolean {
  return Object.keys(flags).length > 0;
}

/** Lays `flags` over `base`. A flag that picks another kind of password starts afresh. */
export function layFlags(base: RecipeFlags, flags: RecipeFlags): RecipeFlags {
  if (!hasFlags(flags)) return base;
  if (base.words !== undefined || flags.words !== undefined || flags.rules !== undefined) return flags;
  if (flags.pin && !base.pin) return flags;
  if (flags.charset !== undefined) return base.length === undefined ? flags : { length: base.length, ...flags };
  return { ...base, ...flags };
}
