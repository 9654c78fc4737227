// A form's inputs, and a document's forms and images, become its members by their names, and hide the real ones:
// with `<input name="matches">`, `form.matches` is that input. No name reaches a prototype.

const FROM_PROTOTYPE: ProxyHandler<Node> = {
  get(node, key): unknown {
    const member: unknown = Reflect.get(Object.getPrototypeOf(node), key, node);
    return typeof member === 'function' ? member.bind(node) : member;
  },
};

const { matches: isMatch, getBoundingClientRect } = Element.prototype;

/** A node's real members. Whatever may be a form or a document is read through this: `real(at).matches('form')`. */
export function real<T extends Node>(node: T): T {
  const isSafe = node instanceof Element && !(node instanceof HTMLFormElement);
  return isSafe ? node : new Proxy<T>(node, FROM_PROTOTYPE);
}

export function matches(element: Element, selector: string): boolean {
  return isMatch.call(element, selector);
}

export function rectOf(element: Element): DOMRect {
  return getBoundingClientRect.call(element);
}
