import { type Recipe, within } from '../trusted/recipe.ts';

/**
 * The entropy of a recipe's passwords, rounded down: that of the draw and the shuffle, less that of the ways in which
 * one password can come about. Exact where required sets do not overlap, and too low where they do. It ignores `maxRun`.
 */
export function entropyBits(recipe: Recipe): number {
  if (recipe.kind === 'words') return recipe.count * 11;
  const { length, alphabet, required } = recipe;
  const slots = Array.from({ length }, (_, index) => required[index] ?? alphabet);
  const draw = sum(slots.map((slot) => Math.log2(slot.length)));
  const ways = [...new Set(required)].map((set) => {
    const needed = required.filter((other) => other === set).length;
    return sum(
      chancesOfCounts(slots, set).map((chance, count) => (count < needed ? 0 : chance * bitsToPlace(needed, count))),
    );
  });
  return Math.floor(draw + Math.max(0, bitsToPlace(required.length, length) - sum(ways)) + 1e-9);
}

/** For each count, the chance that so many characters of a password are in `set`. */
function chancesOfCounts(slots: string[], set: string): number[] {
  let chances = [1];
  for (const slot of slots) {
    const hit = within(slot, set).length / slot.length;
    chances = [...chances, 0].map((chance, count) => chance * (1 - hit) + (chances[count - 1] ?? 0) * hit);
  }
  return chances;
}

/** log2 of the number of ways to put `items` distinct things in `places`. */
function bitsToPlace(items: number, places: number): number {
  return sum(Array.from({ length: items }, (_, index) => Math.log2(places - index)));
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
