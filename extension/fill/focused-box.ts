// Filling whatever box the user is in, such as one for a PIN or a security answer.
import type { BoxOrder, FillReport } from '../fill-contract.ts';
import { ownerOf } from './forms/controls.ts';
import { isMasked, isTextBox } from './forms/fields.ts';
import { labelOf, nameOf } from './forms/labels.ts';
import { SEARCH } from './forms/words.ts';
import { activeElement, allElements } from './page/tree.ts';
import { sightOf } from './page/visibility.ts';
import { isForThisDocument } from './token.ts';
import { type Box, enter, noteOwnText, type } from './typing.ts';

/** The box that had the focus at the last survey. A page that moves the focus afterwards gets nothing. */
let surveyed: WeakRef<Box> | undefined;

function isOpen(element: Element | null): element is Box {
  if (!element || !(isTextBox(element) || element instanceof HTMLTextAreaElement)) return false;
  return !element.readOnly && !element.matches(':disabled') && sightOf(element) !== 'hidden';
}

/** Many pages begin with the focus in their search box, which sends on whatever it is given. */
function isForSearch(box: Box): boolean {
  if (!isTextBox(box) || isMasked(box)) return false;
  const label = labelOf(box, [...(box.labels ?? [])]);
  return box.type === 'search' || box.role === 'searchbox' || SEARCH.test(label || nameOf(box));
}

export function surveyFocusedBox(): Box | undefined {
  const active = activeElement();
  surveyed = isOpen(active) && !isForSearch(active) ? new WeakRef(active) : undefined;
  return surveyed?.deref();
}

/** The boxes of one character each that begin at `first` in its form, if there are `count` of them. */
function cellsFrom(first: Box, count: number): Box[] | undefined {
  if (first.maxLength !== 1) return undefined;
  const boxes = allElements()
    .filter(isOpen)
    .filter((box) => ownerOf(box) === ownerOf(first));
  const cells = boxes.slice(boxes.indexOf(first)).slice(0, count);
  return cells.length === count && cells.every(({ maxLength }) => maxLength === 1) ? cells : undefined;
}

export function fillBox(order: BoxOrder): FillReport {
  const box = surveyed?.deref();
  if (!isForThisDocument(order)) return { refused: 'wrong-document', filled: [], tooLong: [] };
  // A box of one line would drop the line ends.
  const fits = box instanceof HTMLTextAreaElement || !/[\r\n]/.test(order.text);
  if (!box || box !== activeElement() || !fits) return { filled: [], tooLong: [] };
  const characters = [...order.text];
  const cells = cellsFrom(box, characters.length);
  // A page that asks for some characters of a secret must not get all of them.
  if (box.maxLength === 1 && !cells) return { filled: [], tooLong: [] };
  noteOwnText(order.text);
  for (const [index, each] of (cells ?? [box]).entries()) {
    enter(each, false);
    if (!isOpen(each) || each.ownerDocument !== document) return { filled: [], tooLong: [] };
    type(each, (cells && characters[index]) ?? order.text);
  }
  const isCut = !cells && box.maxLength >= 0 && order.text.length > box.maxLength;
  return {
    filled: box.value === '' ? [] : ['password'],
    tooLong: isCut ? [{ role: 'password', maxlength: box.maxLength }] : [],
  };
}
