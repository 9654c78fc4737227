// Whether something else is drawn over an element.
import { matches, real, rectOf } from './members.ts';
import { lineage } from './tree.ts';

export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

type Cover = 'clear' | 'behind' | 'hidden';

/** The least opacity that hides what is beneath. */
const SOLID = 0.95;

export function intersect(a: Box, b: Box): Box {
  return {
    left: Math.max(a.left, b.left),
    top: Math.max(a.top, b.top),
    right: Math.min(a.right, b.right),
    bottom: Math.min(a.bottom, b.bottom),
  };
}

/** Whether a character would fit. An input of zero size still has 8 by 6 pixels of padding and border. */
export function isRoomy(box: Box): boolean {
  return box.right - box.left >= 14 && box.bottom - box.top >= 9;
}

function area(box: Box): number {
  return Math.max(0, box.right - box.left) * Math.max(0, box.bottom - box.top);
}

function share(element: Element, box: Box): number {
  return area(intersect(rectOf(element), box)) / area(box);
}

function layerOf(element: Element): number {
  return Number(getComputedStyle(element).zIndex) || 0;
}

function isPainted({ backgroundColor, backgroundImage, opacity }: CSSStyleDeclaration): boolean {
  const alpha = Number(/(?:^rgba\(.*,|\/) ([\d.]+)\)$/.exec(backgroundColor)?.[1] ?? 1);
  return Number(opacity) >= SOLID && (alpha >= SOLID || !/^none|rgba|\/ /.test(backgroundImage));
}

function isOpaque(element: Element): boolean {
  if (lineage(element).some((at) => Number(getComputedStyle(at).opacity) < SOLID)) return false;
  return /^(img|video)$/.test(real(element).localName) || isPainted(getComputedStyle(element));
}

/** An ancestor hides an element that is sunk beneath its background, or that lies under its `::before` or `::after`. */
function ancestorHides(over: Element, line: Element[], shown: Box): boolean {
  const sunk = line.slice(0, line.indexOf(over)).some((at) => layerOf(at) < 0);
  if (sunk) return !matches(over, 'html, body') && isOpaque(over);
  return ['::before', '::after'].some((part) => {
    const style = getComputedStyle(over, part);
    const size = Number.parseFloat(style.width) * Number.parseFloat(style.height);
    return style.position === 'absolute' && !(Number(style.zIndex) < 0) && size >= area(shown) && isPainted(style);
  });
}

function coverBy(over: Element, line: Element[], shown: Box, viewport: Box): Cover {
  if (line.includes(over)) return ancestorHides(over, line, shown) ? 'hidden' : 'clear';
  if (real(over).closest('label')) return 'clear';
  const floats = lineage(over).some((at) => !line.includes(at) && /fixed|sticky/.test(getComputedStyle(at).position));
  if (!isOpaque(over) || share(over, shown) < 0.5) return floats ? 'behind' : 'clear';
  // A banner can be scrolled past or closed; a sheet over the whole window replaces the page.
  return floats && share(over, viewport) < 0.9 ? 'behind' : 'hidden';
}

/** Sheets that let clicks through, which a hit test does not report, stacked above all of `line`. */
function clickThroughSheets(line: Element[]): Element[] {
  const top = Math.max(...line.map(layerOf));
  return line
    .map(real)
    .flatMap((at) => [at.previousElementSibling, at.nextElementSibling, at.lastElementChild])
    .filter((sheet) => sheet !== null)
    .filter((sheet) => {
      const style = getComputedStyle(sheet);
      const raised = /absolute|fixed/.test(style.position) && layerOf(sheet) > top;
      return raised && style.pointerEvents === 'none' && style.visibility === 'visible';
    });
}

/** What lies over `shown`, the part in the viewport of the element whose lineage is `line`. */
export function coverOf(line: Element[], shown: Box, viewport: Box): Cover {
  const [element] = line as [Element];
  const root = real(real(element).getRootNode() as Document | ShadowRoot);
  const sheets = clickThroughSheets(line).filter((sheet) => share(sheet, shown) > 0.9);
  let best: Cover = 'hidden';
  for (const across of [0.5, 0.15, 0.85]) {
    const x = shown.left + (shown.right - shown.left) * across;
    const stack = root.elementsFromPoint(x, (shown.top + shown.bottom) / 2);
    const depth = stack.indexOf(element);
    // What takes clicks and yet is not hit is clipped, turned away, or inert behind a modal dialog.
    if (depth < 0 && stack.length && getComputedStyle(element).pointerEvents !== 'none') continue;
    const above = [...sheets, ...stack.slice(0, Math.max(depth, 0))];
    const covers = above.map((over) => coverBy(over, line, shown, viewport));
    if (covers.includes('hidden')) continue;
    if (!covers.includes('behind')) return 'clear';
    best = 'behind';
  }
  return best;
}
