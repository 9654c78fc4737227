// The links by which a page hands over the seed of one-time codes.
import { real } from './page/members.ts';
import { allElements } from './page/tree.ts';
import { sightOf } from './page/visibility.ts';

const LINK = /otpauth:\/\/[^\s"<>]+/gi;

function linksIn(element: Element): string[] {
  if (element instanceof HTMLAnchorElement && /^otpauth:/i.test(element.href)) return [element.href];
  const isBox = element instanceof HTMLInputElement || element instanceof HTMLTextAreaElement;
  const texts = isBox
    ? [element.value]
    : [...real(element).childNodes].map((node) => (node instanceof Text ? node.data : ''));
  return texts.flatMap((text) => text.match(LINK) ?? []);
}

/** The otpauth links that the user can see in this document, as links or as text. */
export function otpLinks(): string[] {
  return allElements().flatMap((element) => {
    const links = linksIn(element);
    return links.length > 0 && sightOf(element) !== 'hidden' ? links : [];
  });
}
