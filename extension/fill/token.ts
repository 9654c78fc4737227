import type { Address } from '../fill-contract.ts';

// Kept by document, because a frame's first navigation can keep its window and so this script.
const tokens = new WeakMap<Document, string>();

export function documentToken(): string {
  const token = tokens.get(document) ?? crypto.getRandomValues(new Uint32Array(4)).join('-');
  tokens.set(document, token);
  return token;
}

/** Whether an order is meant for this very document. None is for a document with an opaque origin. */
export function isForThisDocument(order: Address): boolean {
  return order.documentToken === documentToken() && order.origin === self.origin && self.origin !== 'null';
}
