// The login that the user last sent in each tab, which the popup offers to save.
// It waits in this script's memory alone. Nothing here asks the host until the user opens the popup.
import * as v from 'valibot';
import browser, { type Runtime } from 'webextension-polyfill';
import type { Role, SentForm } from '../fill-contract.ts';
import { webOrigin } from '../origins.ts';
import { isSameUser } from '../page-needs.ts';
import type { Page, PopupResult, Trail } from '../protocol.ts';
import { isOfferedOn } from '../saving/setting.ts';
import { cluesIn } from './clues.ts';
import { NEWS_COLOUR } from './news.ts';
import { accountsAt, isSameSite, noteUsername, trailOf } from './trail.ts';

interface Waiting {
  /** The page that it was typed on, and the origin of the document that held the form. */
  page: Page;
  origin: string;
  form: SentForm & { password: string };
  trail: Trail | undefined;
  until: number;
  openerTabId: number | undefined;
}

const WAIT_MS = 120_000;
/** The browser stops a background script that has made no call for 30 seconds. */
const PULSE_MS = 20_000;
const OFFER_COLOUR = '#0a6f61';

const text = v.pipe(v.string(), v.maxLength(4096));
const Message = v.object({
  username: text,
  password: v.exactOptional(text),
  isNew: v.exactOptional(v.literal(true)),
  current: v.exactOptional(text),
  lines: v.exactOptional(v.array(text)),
});

const waiting = new Map<number, Waiting>();
let timer: ReturnType<typeof setTimeout> | undefined;

/** Takes the fill script's report of a sent form. Both origins come from the browser. */
export async function onFormSent(message: unknown, sender: Runtime.MessageSender & { origin?: string }): Promise<void> {
  const origin = webOrigin(sender.origin);
  const topOrigin = sender.frameId === 0 ? origin : webOrigin(sender.tab?.url);
  const tabId = sender.tab?.id;
  if (sender.id !== browser.runtime.id || tabId === undefined || !origin || !topOrigin || !v.is(Message, message))
    return;
  const until = Date.now() + WAIT_MS;
  const page = { tabId, origin: topOrigin };
  const { username, password } = message;
  if (username.trim() !== '') await noteUsername(page, username.trim());
  if (!password) return;
  const [isOffered, trail] = await Promise.all([isOfferedOn(topOrigin), trailOf(page)]);
  const openerTabId = sender.tab?.openerTabId;
  if (!isOffered) return;
  const login = { page, origin, form: { ...message, password }, trail, until, openerTabId };
  const earlier = waiting.get(tabId);
  const isConfirmed = earlier && confirms(login, earlier);
  await hold(tabId, isConfirmed ? { ...earlier, form: { ...earlier.form, current: password } } : login);
}

/** Whether a login is the step after a new password, at which the same user gives the old one. */
function confirms(login: Waiting, earlier: Waiting): boolean {
  const isOldOne = earlier.form.isNew && !login.form.isNew && login.form.password !== earlier.form.password;
  const isSamePerson = isSameUser(login.trail?.username ?? '', earlier.trail?.username ?? '');
  return isOldOne === true && isSamePerson && isSameSite(login.page.origin, earlier.page.origin);
}

/** The tab's waiting form, if this is its password. */
export function formThatSent(tabId: number, password: string): SentForm | undefined {
  const form = waiting.get(tabId)?.form;
  return form?.password === password ? form : undefined;
}

async function hold(tabId: number, login: Waiting): Promise<void> {
  waiting.set(tabId, login);
  browser.tabs.onUpdated.addListener(showBadge);
  pulse();
  await showBadge(tabId);
}

/** Drops what is overdue, and keeps this script running for the rest. */
function pulse(): void {
  clearTimeout(timer);
  for (const [tabId, { until }] of waiting) if (until <= Date.now()) void dropSent(tabId);
  if (waiting.size === 0) {
    browser.tabs.onUpdated.removeListener(showBadge);
    return;
  }
  void browser.runtime.getPlatformInfo();
  timer = setTimeout(pulse, Math.min(PULSE_MS, ...[...waiting.values()].map(({ until }) => until - Date.now())));
}

/** The browser clears a tab's badge with each new page. */
async function showBadge(tabId: number): Promise<void> {
  if (waiting.has(tabId)) await setBadge(tabId, '+', OFFER_COLOUR);
}

async function setBadge(tabId: number, text: string | null, color: string): Promise<void> {
  await Promise.allSettled([
    browser.action.setBadgeText({ tabId, text }),
    browser.action.setBadgeBackgroundColor({ tabId, color }),
  ]);
}

export async function dropSent(tabId: number): Promise<void> {
  waiting.delete(tabId);
  await setBadge(tabId, null, NEWS_COLOUR);
}

export async function dropAllSent(): Promise<void> {
  await Promise.all([...waiting.keys()].map(dropSent));
}

/**
 * Once PGen fills a site's password, the one that the user typed there is no longer offered for saving.
 * A new one stays until PGen fills another new one, since the old one may have been filled to confirm it.
 */
export function dropSentTo({ tabId, origin }: Page, filled: Role[]): void {
  const login = waiting.get(tabId);
  const isReplaced = filled.includes(login?.form.isNew ? 'newPassword' : 'password');
  if (login && isReplaced && isSameSite(origin, login.page.origin)) void dropSent(tabId);
}

/** A window that was opened for a login closes itself after it. The offer goes to the tab that opened it. */
export async function onTabClosed(tabId: number): Promise<void> {
  const login = waiting.get(tabId);
  waiting.delete(tabId);
  if (login?.openerTabId !== undefined) await hold(login.openerTabId, { ...login, openerTabId: undefined });
}

/** The tab's waiting login, with the accounts of the page that it was sent from. */
export async function sentLogin(tabId: number): Promise<PopupResult<'sentLogin'>> {
  const login = waiting.get(tabId);
  if (!login || login.until <= Date.now() || !(await isOfferedOn(login.page.origin))) {
    // The badge outlasts a background script that the browser has stopped.
    void dropSent(tabId);
    return null;
  }
  const { page, origin, form, trail } = login;
  const { accounts, service, notices } = await accountsAt(page.origin);
  const clues = { forms: {}, ...(trail && { trail }), ...(await cluesIn(form, accounts)) };
  const typed = { origin, username: form.username, password: form.password };
  return { page: { tabId, origin: page.origin }, service, accounts, clues, typed, notices };
}
