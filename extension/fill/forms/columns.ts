// Two forms side by side in one table or grid: the markup goes row by row, but a user reads column by column.
import { matches, rectOf } from '../page/members.ts';
import { lineage } from '../page/tree.ts';
import { buttonsIn, isAction, ownerOf, SUBMIT } from './controls.ts';
import type { Field } from './fields.ts';
import { CONFIRM, NEW } from './words.ts';

/** How far above two password boxes' common ancestor the table may be. */
const LEVELS = 4;

/** `elements`, with the columns of two password boxes one after the other, if each is a form of its own. */
function unweave(elements: Element[], fields: Field[], first: Field, second: Field): Element[] | undefined {
  const [a, b] = [rectOf(first.input), rectOf(second.input)];
  const edge = Math.min(a.right, b.right);
  const owner = ownerOf(first.input);
  if (edge > Math.max(a.left, b.left) || owner !== ownerOf(second.input)) return undefined;
  const isWithFirst = (element: Element): boolean => rectOf(element).left < edge === a.left < edge;
  const common = lineage(first.input).filter((at) => lineage(second.input).includes(at));
  for (const table of common.slice(0, LEVELS)) {
    const start = elements.indexOf(table) + 1;
    const after = elements.findIndex((element, index) => index >= start && !lineage(element).includes(table));
    const inside = elements.slice(start, after < 0 ? undefined : after);
    const own = fields.filter(({ input }) => inside.includes(input));
    const sides = own.map(({ input }) => isWithFirst(input));
    const columns = [inside.filter(isWithFirst), inside.filter((element) => !isWithFirst(element))];
    const isForm = (column: Element[]): boolean =>
      own.some(({ input, kind }) => kind === 'text' && column.includes(input)) &&
      buttonsIn(column, owner).some((button) => isAction(button) || matches(button, SUBMIT));
    if (!columns.every(isForm)) continue;
    const alternates = sides.filter((side, index) => index > 0 && side !== sides[index - 1]).length > 1;
    return alternates ? elements.toSpliced(start, inside.length, ...columns.flat()) : undefined;
  }
  return undefined;
}

/** `elements` in the order in which a user reads them. */
export function byColumns(elements: Element[], fields: Field[]): Element[] {
  const passwords = fields.filter(({ kind }) => kind === 'password');
  for (const [index, second] of passwords.entries()) {
    const first = passwords[index - 1];
    // A repeat beside its password, or a new password beside the old one, belongs to the same form.
    const sequel =
      CONFIRM.test(second.words) || (NEW.test(second.words) && !fields.some(({ kind }) => kind === 'text'));
    const unwoven = first && !sequel && unweave(elements, fields, first, second);
    if (unwoven) return unwoven;
  }
  return elements;
}
