// What one input is for, judged by itself.

import { cellsAt } from '../page/cells.ts';
import { real } from '../page/members.ts';
import { activeElement, attributes } from '../page/tree.ts';
import { isRendered, isUnpainted, type Sight, sightOf } from '../page/visibility.ts';
import { labelOf, nameOf } from './labels.ts';
import { CODE, DECOY, EMAIL, FOREIGN, ONE_TIME, PASSWORD, plain, RECOVER, REMARK, SEARCH, USER } from './words.ts';

/**
 * `shown`: a text box named as a password; either one that the user has revealed or a stand-in for a masked one.
 * `digit`: a box for one character. `text`: anything that might be a username.
 */
export type Kind = 'password' | 'shown' | 'code' | 'digit' | 'text' | 'foreign';

export interface Field {
  input: HTMLInputElement;
  labels: Element[];
  kind: Kind;
  sight: Sight;
  label: string;
  /** Its label and its names, as plain words. */
  words: string;
  autocomplete: string;
  /** Whether it seems to be a decoy: it is named as one, or kept from keyboards or screen readers. */
  shunned: boolean;
  focused: boolean;
  /** Focused, and not merely because the page begins with it. */
  chosen: boolean;
}

const TEXT_TYPES = new Set(['text', 'email', 'tel', 'number', 'search', 'password']);

export function isTextBox(element: Element): element is HTMLInputElement {
  return element instanceof HTMLInputElement && TEXT_TYPES.has(element.type);
}

export function isMasked(input: HTMLInputElement): boolean {
  const security = getComputedStyle(input).getPropertyValue('-webkit-text-security');
  return input.type === 'password' || /disc|circle|square/.test(security);
}

/** The boxes whose text was typed under a mask. It stays a secret when a "show" switch lifts the mask. */
const holdingSecrets = new WeakSet<HTMLInputElement>();

/** Notes whether a box masks its text. An empty box starts afresh, since a page may use it again for another step. */
export function noteMask(input: HTMLInputElement): void {
  if (input.value === '') holdingSecrets.delete(input);
  else if (isMasked(input)) holdingSecrets.add(input);
}

export function wasMasked(input: HTMLInputElement): boolean {
  return holdingSecrets.has(input);
}

/** Whether a box has the name of an earlier one with something added, as a repeat has: `pw` and `pw_b`, or `pw1` and `pw2`. */
export function isNamedAfter(first: Field | undefined, second: Field): boolean {
  const [stem = '', name = ''] = [first, second].map((field) => field?.input.name.replace(/[\d\W_]/g, ''));
  return stem !== '' && name.startsWith(stem) && name.length <= stem.length + 4 && !CODE.test(second.words);
}

function namesAccount(text: string): boolean {
  return (USER.test(text) || EMAIL.test(text)) && !PASSWORD.test(text) && !CODE.test(text);
}

function maskedKind(input: HTMLInputElement, label: string, name: string, autocomplete: string): Kind {
  const words = `${label} ${name}`;
  // "Password or OTP" and "Password (hint: …)" are passwords; "One-time password" is not.
  const leads = label.search(PASSWORD) === 0 && PASSWORD.test(name);
  if (leads && !ONE_TIME.test(name) && !FOREIGN.test(name)) return 'password';
  // Sites declare passwords as one-time codes to keep browsers from filling them, so the words come first.
  if (ONE_TIME.test(label) || (ONE_TIME.test(name) && !PASSWORD.test(label))) return 'code';
  if (autocomplete.includes('one-time-code') && !PASSWORD.test(label || name)) return 'code';
  // Advice such as "Hint: use six letters or more" is no name for the box that follows it.
  const isAdvice = label.split(' ').length > 4 && /^hint\b/.test(label) && PASSWORD.test(name);
  if (FOREIGN.test(isAdvice ? name : label || name) || autocomplete.includes('cc-')) return 'foreign';
  if (PASSWORD.test(words) || autocomplete.includes('password')) return 'password';
  if (FOREIGN.test(name) || /\bssn\b|social security/.test(words)) return 'foreign';
  // Some banks mask the username as well.
  const isUsername = namesAccount(label) && /^(user ?(name|id)?|login ?(name|id)|e ?mail)$/.test(plain(input.name));
  return isUsername || autocomplete.includes('username') ? 'text' : 'password';
}

function kindOf(input: HTMLInputElement, label: string, name: string, autocomplete: string): Kind {
  const words = `${label} ${name}`;
  if (input.maxLength === 1) return 'digit';
  if (isMasked(input)) return maskedKind(input, label, name, autocomplete);
  const isRevealed =
    wasMasked(input) && !namesAccount(label) && maskedKind(input, label, name, autocomplete) === 'password';
  if (isRevealed) return 'shown';
  if (FOREIGN.test(label) ? !namesAccount(name) || /leave|not fill/.test(label) : FOREIGN.test(name)) {
    return namesAccount(label) && !/captcha|honey|leave|not fill/.test(words) ? 'text' : 'foreign';
  }
  if (autocomplete.includes('username') || input.type === 'email') return 'text';
  if (namesAccount(label) && !SEARCH.test(words)) return 'text';
  if (autocomplete.includes('one-time-code') || ONE_TIME.test(words)) return namesAccount(words) ? 'text' : 'code';
  // A login in a navigation bar is often copied from a search form, with its role.
  const search = input.closest('search, [role=search]');
  if (search && !real(search).querySelector('[type=password]')) return 'foreign';
  if (namesAccount(name) && !SEARCH.test(name) && !SEARCH.test(plain(input.placeholder))) return 'text';
  if (SEARCH.test(words) || autocomplete.includes('cc-') || input.type === 'search') return 'foreign';
  if (autocomplete.includes('current-password')) return 'password';
  if (/^[•●*]{4,}$/.test(input.placeholder || input.defaultValue)) return 'shown';
  if (!PASSWORD.test(`${words} ${plain(input.defaultValue)}`)) return 'text';
  if ((RECOVER.test(words) || REMARK.test(label)) && !autocomplete.includes('password')) return 'foreign';
  return /(user|name|mail|login|\bid)$/.test(name) || ((USER.test(label) || EMAIL.test(label)) && !PASSWORD.test(name))
    ? 'text'
    : 'shown';
}

/** The first of the cells that the page draws in place of a box for a code, if it is such a box. */
function drawnCell(input: HTMLInputElement, kind: Kind, words: string): Element | undefined {
  if (kind !== 'code' && (kind !== 'text' || namesAccount(words))) return undefined;
  const cells = isRendered(input) ? cellsAt(input) : [];
  const isNumeric = /tel|number/.test(input.type) || input.inputMode === 'numeric';
  return kind === 'code' || CODE.test(words) || isNumeric || input.maxLength === cells.length ? cells[0] : undefined;
}

/** Reads a text box as it is now. `labels` are its label elements. */
export function readField(input: HTMLInputElement, labels: Element[]): Field {
  const [label, name] = [labelOf(input, labels), nameOf(input)];
  const autocomplete = attributes(input, 'autocomplete').toLowerCase();
  noteMask(input);
  const kind = kindOf(input, label, name, autocomplete);
  // Code boxes are often left unpainted over a drawing of their digits.
  const sight = kind !== 'code' && isUnpainted(input) ? 'hidden' : sightOf(input);
  const cell = sight === 'hidden' ? drawnCell(input, kind, `${label} ${name}`) : undefined;
  const focused = input === activeElement();
  return {
    input,
    labels,
    kind: cell ? 'code' : kind,
    sight: cell ? sightOf(cell) : sight,
    label,
    words: `${label} ${name}`.trim(),
    autocomplete,
    shunned: input.tabIndex < 0 || input.closest('[aria-hidden=true]') !== null || DECOY.test(name),
    focused,
    chosen: focused && !input.autofocus,
  };
}
