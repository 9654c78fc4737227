// What a document shows besides its forms: text that may name the user, and pictures that may be QR codes.
import { matches, real, rectOf } from './page/members.ts';
import { allElements, lineage } from './page/tree.ts';
import { isRendered } from './page/visibility.ts';

const LONGEST_LINE = 160;
const MOST_LINES = 400;
/** A QR code that is drawn smaller than this, in pixels, cannot be read. */
const SMALLEST_CODE = 60;
const PICTURE =
  'img, svg, canvas, table, object, embed, iframe, [role=img], [class*=qr i], [id*=qr i], [style*="url("]';
const ELSEWHERE = 'footer, [role=contentinfo], a[href^="mailto:"]';

function nodesOf(element: Element): Node[] {
  const { childNodes, shadowRoot } = real(element);
  return element instanceof HTMLTextAreaElement ? [] : [...childNodes, ...(shadowRoot?.childNodes ?? [])];
}

/** An element's text, with that of the elements which stand in the same line, as a name in bold does. */
function inlineText(element: Element): string {
  if (element instanceof HTMLInputElement) {
    return /^(text|email)$/.test(element.type) && (element.readOnly || element.disabled) ? element.value : '';
  }
  const isInLine = (child: Element): boolean =>
    !matches(child, ELSEWHERE) && isRendered(child) && getComputedStyle(child).display.startsWith('inline');
  const textOf = (node: Node): string => {
    if (node instanceof Element) return isInLine(node) ? ` ${inlineText(node)} ` : ' ';
    return node instanceof Text ? node.data : '';
  };
  return nodesOf(element).map(textOf).join('');
}

/** The line that an element begins, if it has text of its own. A caption in a list or a table goes with its value. */
function lineOf(element: Element): string {
  const hasText = nodesOf(element).some((node) => node instanceof Text && node.data.trim() !== '');
  if (!(hasText || element instanceof HTMLInputElement) || !isRendered(element)) return '';
  const value = real(element).nextElementSibling;
  const text = inlineText(element);
  const line =
    value && matches(value, 'dt + dd, th + td') ? `${text.replace(/:\s*$/, '')}: ${inlineText(value)}` : text;
  return line.replace(/\s+/g, ' ').trim();
}

/** The short pieces of text that the user can see, less the footer and addresses to write to. */
export function shownLines(): string[] {
  const lines: string[] = [];
  for (const element of allElements()) {
    const line = lineOf(element);
    if (line === '' || line.length > LONGEST_LINE || lineage(element).some((at) => matches(at, ELSEWHERE))) continue;
    if (lines.push(line) === MOST_LINES) break;
  }
  return lines;
}

/** Whether anything in view has the shape of a QR code. Only then is a picture of the tab worth taking. */
export function showsSquare(): boolean {
  return allElements().some((element) => {
    if (!matches(element, PICTURE)) return false;
    const { width, height, top, bottom } = rectOf(element);
    const isInView = bottom > 0 && top < innerHeight && Math.min(width, height) >= SMALLEST_CODE;
    // A drawing keeps its own shape within a box of any shape.
    const mayBeSquare = Math.abs(width - height) < width / 4 || !matches(element, 'img, table');
    return isInView && mayBeSquare && isRendered(element);
  });
}
