// Runs in the extension's own world of a page, and carries the page's requests to the background script.
import type { Runtime } from 'webextension-polyfill';
import { tryJson } from '../../../core/text.ts';
import { type Answer, type Ask, EVENTS, PAGE_PORT, type RelayWorld } from './contract.ts';

declare const chrome: { runtime?: Runtime.Static };
/** Chromium alone has these. */
type Page = Document & { prerendering?: boolean; featurePolicy?: { allowsFeature(name: string): boolean } };

const MAX_ASK_LENGTH = 200_000;
/** How often a conditional request is made anew, and how soon, when the browser has stopped the background script. */
const [RETRIES, RETRY_MS] = [10, 250];
const BROWSER: Answer = { browser: true };

const page: Page = document;
const listening = new AbortController();
/** Ends each request that is under way, by its id. */
const open = new Map<string, (answer: Answer) => void>();

/** An update of the extension cuts the scripts of open pages off from it. */
function isOn(): boolean {
  return !listening.signal.aborted && chrome.runtime?.id !== undefined;
}

/** Whether every document above this one has its origin. The browser tells the background script of the top one alone. */
function isFirstParty(): boolean {
  try {
    for (let frame: Window = window; frame !== frame.parent; frame = frame.parent) {
      if (frame.parent.origin !== window.origin) return false;
    }
    return true;
  } catch {
    return false;
  }
}

function take(event: Event): boolean {
  if (event.defaultPrevented || !isOn() || !isFirstParty()) return false;
  event.preventDefault();
  return true;
}

/** `detail` is the request's id, its kind and its JSON, with a space between them. */
async function onAsk(event: Event): Promise<void> {
  const { detail } = event as CustomEvent<unknown>;
  if (typeof detail !== 'string' || detail.length > MAX_ASK_LENGTH) return;
  const [, id = '', kind, ask] = /^(\S+) (create|get) (.*)$/s.exec(detail) ?? [];
  const forbidden = page.featurePolicy?.allowsFeature(`publickey-credentials-${kind}`) === false;
  if (!ask || forbidden || open.has(id) || !take(event)) return;
  let port: Runtime.Port | undefined;
  const end = (answer: Answer): void => {
    if (!open.delete(id)) return;
    port?.disconnect();
    document.dispatchEvent(new CustomEvent(EVENTS.answer, { detail: JSON.stringify({ id, answer }) }));
  };
  open.set(id, end);
  if (page.prerendering) await new Promise((shown) => page.addEventListener('prerenderingchange', shown));
  const connect = (retries: number): void => {
    if (open.get(id) !== end) return;
    port = isOn() ? chrome.runtime?.connect({ name: PAGE_PORT }) : undefined;
    if (!port) return void end(BROWSER);
    port.onMessage.addListener(async (message) => {
      const answer = message as Answer;
      if ('refocused' in answer) await focused();
      end(answer);
    });
    port.onDisconnect.addListener(() => (retries > 0 ? setTimeout(connect, RETRY_MS, retries - 1) : end(BROWSER)));
    port.postMessage(ask);
  };
  connect((tryJson(ask) as Partial<Ask> | null | undefined)?.conditional ? RETRIES : 0);
}

/** Waits, for a second at most, until the page has the focus. */
async function focused(): Promise<void> {
  for (let tries = 50; tries > 0 && !top?.document.hasFocus(); tries--)
    await new Promise((next) => setTimeout(next, 20));
}

function endAll(answer: Answer): void {
  for (const end of open.values()) end(answer);
}

function stop(): void {
  listening.abort();
  endAll(BROWSER);
}

const world = globalThis as RelayWorld;
if (!world.pgenPasskeys?.isOn()) {
  world.pgenPasskeys = { isOn, stop };
  const { signal } = listening;
  const abort = (event: Event): void => open.get((event as CustomEvent<string>).detail)?.({ refusal: 'AbortError' });
  document.addEventListener(EVENTS.probe, take, { signal });
  document.addEventListener(EVENTS.ask, onAsk, { signal });
  document.addEventListener(EVENTS.abort, abort, { signal });
  // A page that is kept for the Back button may keep its ports too.
  window.addEventListener('pagehide', () => endAll({ refusal: 'NotAllowedError' }), { signal });
}
