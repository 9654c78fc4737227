// The page as it is drawn: through shadow roots, open or closed, and through slots.

declare const chrome: { dom?: { openOrClosedShadowRoot(element: Element): ShadowRoot | null } };

// Asking for a closed root is the slow part of a walk, so elements that hold prose are asked only when empty.
const HOST = /-|^(div|section|article|aside|main|nav|header|footer|body)$/;
const PROSE = /^(span|p|blockquote|h[1-6])$/;
const LEAVES = new Set(['svg', 'select', 'script', 'style', 'head']);

/** `assignedSlot` is null under a closed root, so each walk notes the slots that it passes. */
let slots = new WeakMap<Element, Element>();

function shadowOf(element: Element): ShadowRoot | null {
  const { shadowRoot, localName } = element;
  if (shadowRoot || !(HOST.test(localName) || (PROSE.test(localName) && !element.hasChildNodes()))) return shadowRoot;
  const { dom } = chrome;
  if (dom) return element instanceof HTMLElement ? dom.openOrClosedShadowRoot(element) : null;
  return (element as { openOrClosedShadowRoot?: ShadowRoot | null }).openOrClosedShadowRoot ?? null;
}

/** Every element of the document, in the order in which it is drawn. */
export function allElements(): Element[] {
  const found: Element[] = [];
  slots = new WeakMap();
  const visit = (element: Element): void => {
    found.push(element);
    const name = element.localName;
    if (LEAVES.has(name)) return;
    const assigned = name === 'slot' && element instanceof HTMLSlotElement ? element.assignedElements() : [];
    for (const child of assigned) {
      slots.set(child, element);
      visit(child);
    }
    if (assigned.length) return;
    const parent = shadowOf(element) ?? element;
    for (let child = parent.firstElementChild; child; child = child.nextElementSibling) visit(child);
  };
  if (document.documentElement) visit(document.documentElement);
  return found;
}

/** An element and all that it is drawn inside, innermost first. */
export function lineage(element: Element): Element[] {
  // A set, because a form's `parentElement` is its own field if the field is given that name.
  const line = new Set<Element>();
  for (let at: Element | undefined = element; at && !line.has(at); ) {
    line.add(at);
    at = slots.get(at) ?? at.parentElement ?? (at.parentNode as ShadowRoot | null)?.host;
  }
  return [...line];
}

/** The element that has this document's focus, or had it when the popup opened. */
export function activeElement(): Element | null {
  let active = document.activeElement;
  for (let inner = active; inner; inner = shadowOf(inner)?.activeElement ?? null) active = inner;
  return active;
}

/** The named attributes of an element as one text. */
export function attributes(element: Element, ...names: string[]): string {
  return names.map((name) => element.getAttribute(name) ?? '').join(' ');
}
