// Tells the background script when the user sends a form that they typed into. It changes nothing in the page.
// It gives the username, and the password only after `watchPasswords`.
import type { SentForm } from '../fill-contract.ts';
import { isAction, SUBMIT } from './forms/controls.ts';
import { isMasked, isTextBox, noteMask } from './forms/fields.ts';
import { findForms } from './forms/forms.ts';
import { textOf } from './forms/labels.ts';
import { ASIDE } from './forms/words.ts';
import { matches } from './page/members.ts';
import { activeElement, allElements } from './page/tree.ts';
import { shownLines } from './shown.ts';
import { typedCurrent, typedLogin } from './typed.ts';

declare const chrome: { runtime: { sendMessage(message: SentForm): Promise<unknown> } };

const BUTTON = `${SUBMIT}, button, input[type=button], [role=button], [onclick], a`;
const OTHER_CONTROL = 'input, label, select, textarea';
const LINK = 'a[href]:not([href^="#"], [href^="javascript:" i], [href=""])';
/** After any other click, the form counts as sent if it goes away within this time. */
const LEAVE_MS = 5000;
const POLL_MS = 100;
/** How long after a form is sent the text of its boxes is held, if the page has dropped it. */
const KEEP_MS = 30_000;

/** What each box held when the user last edited it. The page's script may have changed it since. */
const typed = new Map<HTMLInputElement, string>();
let editing: Element | null = null;
let withPasswords = false;
/** Ends the wait for the form to go away. With `sent`, it reports the form. */
let settle: ((sent: boolean) => void) | undefined;

export function watchPasswords(on: boolean): void {
  withPasswords = on;
  if (!on) forgetTyped();
}

export function forgetTyped(): void {
  typed.clear();
}

/** A script can make the browser fire a real `input` event, but not the `beforeinput` that comes before a user's. */
function noteEdit(): void {
  const box = activeElement();
  if (box && isTextBox(box)) noteMask(box);
  if (box && box === editing && isTextBox(box) && (withPasswords || !isMasked(box))) typed.set(box, box.value);
  editing = null;
}

function read(): SentForm | undefined {
  const login = withPasswords ? typedLogin() : undefined;
  // It is compared by its text, since a "show" switch may have moved it to another box.
  if (login && [...typed.values()].includes(login.password)) {
    const current = typedCurrent();
    return { ...login, ...(current && { current }), ...(login.username === '' && { lines: shownLines() }) };
  }
  const names = findForms(allElements()).flatMap(({ fields }) => fields.username ?? []);
  const username = names.find(({ input }) => input.value !== '' && typed.get(input) === input.value)?.input.value;
  return username ? { username } : undefined;
}

function forgetReplaced(): void {
  for (const [box, text] of typed) if (!box.isConnected || box.value !== text) typed.delete(box);
}

function report(form: SentForm | undefined): void {
  settle?.(false);
  if (!form) return;
  setTimeout(forgetReplaced, KEEP_MS);
  try {
    chrome.runtime.sendMessage(form).catch(() => {});
  } catch {
    // The extension was updated or removed since this page loaded.
  }
}

function isFilled(element: Element): element is HTMLInputElement {
  return isTextBox(element) && element.value !== '' && !element.disabled && element.checkVisibility();
}

/** Whether an element is a form's own button, or is labelled like one. */
function sends(control: Element): boolean {
  if (control instanceof HTMLButtonElement && control.form && matches(control.form, ':invalid:not([novalidate])')) {
    return false;
  }
  if (findForms(allElements()).some(({ group }) => group.buttons.includes(control))) return true;
  const isPressable = matches(control, BUTTON) || getComputedStyle(control).cursor === 'pointer';
  return isPressable && !matches(control, LINK) && textOf(control).length < 40 && isAction(control);
}

function onClick(event: Event): void {
  const path = event.composedPath().filter((at) => at instanceof Element);
  const control = path.find((at) => matches(at, `${BUTTON}, ${OTHER_CONTROL}`)) ?? path[0];
  if (!control || (matches(control, OTHER_CONTROL) && !matches(control, BUTTON))) return;
  // The form is read before the page's own listeners can empty it.
  const form = read();
  if (!form) {
    typed.clear();
    return;
  }
  settle?.(false);
  const isButton = sends(control);
  if (isButton || !(matches(control, LINK) || ASIDE.test(textOf(control).slice(0, 40)))) awaitEffect(form, isButton);
}

/** Reports a form once its button has had a moment to act, or after any other click, once the form has gone. */
function awaitEffect(form: SentForm, isButton: boolean): void {
  const boxes = [...typed.keys()].filter(isFilled);
  const masks = boxes.map(isMasked).join();
  const deadline = Date.now() + LEAVE_MS;
  const timer = setInterval(() => {
    const left = boxes.filter(isFilled);
    const hasGone = left.length < boxes.length;
    // A "show" switch changes the mask, or puts another box with the same text in this one's place.
    const isTwin = (at: Element): boolean => isFilled(at) && !boxes.includes(at) && at.value === form.password;
    const wasSwitch = hasGone ? allElements().some(isTwin) : left.map(isMasked).join() !== masks;
    if (wasSwitch || isButton || hasGone || Date.now() > deadline) settle?.(!wasSwitch && (isButton || hasGone));
  }, POLL_MS);
  settle = (sent) => {
    clearInterval(timer);
    settle = undefined;
    if (sent) report(form);
  };
}

export function watch(): void {
  const on = (type: string, listener: (event: Event) => unknown): void =>
    window.addEventListener(type, (event) => event.isTrusted && listener(event), { capture: true });
  on('beforeinput', () => {
    editing = activeElement();
    if (editing && isTextBox(editing)) noteMask(editing);
  });
  on('input', noteEdit);
  on('click', (event) => typed.size > 0 && onClick(event));
  on('submit', () => typed.size > 0 && report(read()));
  on('keydown', (event) => {
    const isEnter = event instanceof KeyboardEvent && event.key === 'Enter' && !event.isComposing;
    if (isEnter && typed.size > 0 && activeElement() instanceof HTMLInputElement) report(read());
  });
  on('pagehide', () => settle?.(true));
}
