// The links by which a page hands over the seed of one-time codes.
import { matches, real } from './page/members.ts';
import { allElements } from './page/tree.ts';
import { sightOf } from './page/visibility.ts';

const START = /(?=otpauth:\/\/)/i;
/** Sites leave spaces in names, so a link runs to the end of its last setting. */
const LINK = /^otpauth:\/\/[^\n"<>]*[?&](amp;)?\w+=[^\s"<>]*/i;
const HAS_SEED = /[?&;]secret=./i;

/** A link runs on through a comment, a place to wrap and emphasis. Any other element, such as a "Copy" button, ends it. */
function textIn(node: Node): string {
  if (node instanceof Comment) return '';
  return node instanceof Element && !matches(node, 'wbr, b, strong, em, mark') ? '\n' : (node.textContent ?? '');
}

function textOf(element: Element): string {
  const isBox = element instanceof HTMLInputElement || element instanceof HTMLTextAreaElement;
  return isBox ? element.value : [...real(element).childNodes].map(textIn).join('');
}

function linksIn(element: Element): string[] {
  if (element instanceof HTMLAnchorElement && /^otpauth:/i.test(element.href)) return [element.href];
  return textOf(element)
    .split(START)
    .flatMap((text) => LINK.exec(text)?.[0].replace(/[.,;)]+$/, '') ?? []);
}

/** The otpauth links that the user can see in this document, as links or as text. */
export function otpLinks(): string[] {
  return allElements().flatMap((element) => {
    const links = linksIn(element).filter((link) => HAS_SEED.test(link));
    return links.length > 0 && sightOf(element) !== 'hidden' ? links : [];
  });
}
