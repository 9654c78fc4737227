// Where PGen answers for passkeys: in a page until it is left, or always on a site. Elsewhere nothing runs.
import browser from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import { originPattern, webOrigin } from '../../origins.ts';
import type { Page } from '../../protocol.ts';
import type { RelayWorld } from '../page/contract.ts';
import relay from '../page/relay.ts?script&iife';
import standIn from '../page/stand-in.ts?script&iife';
import type { Status } from '../protocol.ts';
import { dropSite, type Site, storedSites, storeSite } from './site-store.ts';

const SCRIPTS = [
  { id: 'passkeys-relay', js: [relay], world: 'ISOLATED' as const },
  { id: 'passkeys-stand-in', js: [standIn], world: 'MAIN' as const },
];

/** The site that the browser is asking the user about. Its prompt may close the popup, so the rest happens here. */
let wish: (Site & { page: Page }) | undefined;
/** The changes to the list of sites, one after the other. */
let queue: Promise<unknown> = Promise.resolve();

export async function modeOf({ tabId, origin }: Page): Promise<Status['mode']> {
  // The popup asks this when no prompt is open. A later grant of the same access is for something else.
  await onAccessGiven();
  wish = undefined;
  await queue;
  if ((await storedSites()).some(({ pattern }) => pattern === originPattern(origin))) return 'always';
  const func = (): boolean | undefined => (globalThis as RelayWorld).pgenPasskeys?.isOn();
  const [top] = await browser.scripting
    .executeScript({ target: { tabId }, injectImmediately: true, func })
    .catch(() => []);
  return top?.result ? 'page' : 'off';
}

export async function turnOn({ tabId, origin }: Page): Promise<void> {
  if (webOrigin((await browser.tabs.get(tabId)).url) !== origin) {
    throw new PgenError('cancelled', 'The page changed. Check its address and try again.');
  }
  try {
    // Frames are named one by one, since PGen may have access to another site's frame, where nothing is to run.
    for (const frameId of await ownFrames(tabId, origin)) {
      for (const { js: files, world } of SCRIPTS) {
        await browser.scripting.executeScript({
          target: { tabId, frameIds: [frameId] },
          injectImmediately: true,
          files,
          world,
        });
      }
    }
  } catch {
    throw new PgenError('forbidden', 'This page is closed to PGen, or is not answering. Reload it and try again.');
  }
}

/** Takes effect at once, or when the browser gives access to the site. */
export function turnOnAlways(page: Page, hadAccess: boolean): Promise<void> {
  wish = { page, pattern: originPattern(page.origin), hadAccess };
  return onAccessGiven();
}

export async function onAccessGiven(): Promise<void> {
  const wanted = wish;
  if (!wanted || !(await hasAccess(wanted.pattern)) || wish !== wanted) return;
  wish = undefined;
  const { page, ...site } = wanted;
  await inTurn(() => storeSite(site).then(register));
  await turnOn(page).catch(() => {});
}

/** Turns it off in the tab, and for a site where it was always on, in every tab. */
export async function turnOff(page: Page): Promise<void> {
  const pattern = originPattern(page.origin);
  const site = (await storedSites()).find((each) => each.pattern === pattern);
  const others = site ? await browser.tabs.query({ url: pattern }) : [];
  if (site) await inTurn(() => dropSite(pattern).then(register));
  const func = (): void => (globalThis as RelayWorld).pgenPasskeys?.stop();
  const stop = (tabId: number): Promise<unknown> =>
    browser.scripting.executeScript({ target: { tabId, allFrames: true }, injectImmediately: true, func });
  await soon(Promise.all([page.tabId, ...others.flatMap(({ id }) => id ?? [])].map((id) => stop(id).catch(() => {}))));
  if (site && !site.hadAccess) await browser.permissions.remove({ origins: [pattern] });
}

/** Brings the registered scripts in line with the stored sites, less those whose access was taken back. */
export function refreshSites(): Promise<void> {
  return inTurn(async () => {
    for (const { pattern } of await storedSites()) if (!(await hasAccess(pattern))) await dropSite(pattern);
    await register();
  });
}

async function register(): Promise<void> {
  const matches = (await storedSites()).map(({ pattern }) => pattern);
  const present = await browser.scripting.getRegisteredContentScripts({ ids: SCRIPTS.map(({ id }) => id) });
  const scripts = SCRIPTS.map((script) => ({ ...script, matches, allFrames: true, runAt: 'document_start' as const }));
  if (matches.length > 0 && present.length === 0) await browser.scripting.registerContentScripts(scripts);
  else if (matches.length > 0) await browser.scripting.updateContentScripts(scripts);
  else if (present.length > 0) await browser.scripting.unregisterContentScripts({ ids: present.map(({ id }) => id) });
}

async function ownFrames(tabId: number, origin: string): Promise<number[]> {
  const target = { tabId, allFrames: true };
  const frames = await soon(
    browser.scripting.executeScript({ target, injectImmediately: true, func: () => window.origin }),
  );
  return [0, ...(frames ?? []).flatMap(({ frameId, result }) => (frameId !== 0 && result === origin ? frameId : []))];
}

/** A frame or a tab that hangs must not hold up the rest. */
function soon<T>(work: Promise<T>): Promise<T | undefined> {
  return Promise.race([work, new Promise<undefined>((resolve) => setTimeout(resolve, 1500))]);
}

function hasAccess(pattern: string): Promise<boolean> {
  return browser.permissions.contains({ origins: [pattern] });
}

function inTurn(work: () => Promise<void>): Promise<void> {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}
