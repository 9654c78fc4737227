import browser, { type Runtime } from 'webextension-polyfill';
import { toPgenError } from '../../core/errors.ts';
import { answer, type Handlers } from '../../core/protocols/message.ts';
import type { NativeParams, NativeResult } from '../../core/protocols/native.ts';
import { serviceKey } from '../../core/trusted/service-key.ts';
import { noticesIn } from '../notices.ts';
import { asksForNewPassword, isSignUp } from '../page-needs.ts';
import { type Clues, POPUP_OPERATIONS, type PopupOperations, type Trail } from '../protocol.ts';
import { setNever } from '../saving/setting.ts';
import { cluesOn } from './clues.ts';
import { keepDraft, keptDraft } from './draft.ts';
import { fill, rotate, signUp } from './fill.ts';
import type { Frame } from './frames.ts';
import { askHost, withNotices } from './host.ts';
import { addNews, newsOf, setNews, takeNews } from './news.ts';
import { findCodeSigns, forgetTypedIn, readTypedLogin, surveyPage } from './page.ts';
import { dropAllSent, dropSent, formThatSent, sentLogin } from './sent-logins.ts';
import { accountsAt, noteAccount } from './trail.ts';

/** Passes on how `work` ends. If the popup has closed by then, a failure or what `describe` gives becomes news. */
type Deliver = <T>(work: Promise<T>, describe?: (result: T) => string | undefined) => Promise<T>;

/** Answers a port, if the extension's own popup opened it. A script in a page gets nothing. */
export function servePopup(port: Runtime.Port): void {
  const popupUrl = browser.runtime.getURL('extension/popup/index.html');
  if (port.sender?.id !== browser.runtime.id || port.sender.url !== popupUrl) {
    port.disconnect();
    return;
  }
  let open = true;
  port.onDisconnect.addListener(() => {
    open = false;
  });
  const handlers = popupHandlers(async (work, describe) => {
    try {
      const result = await work;
      if (!open) await setNews(describe?.(result));
      return result;
    } catch (error) {
      if (!open) await setNews(toPgenError(error).message);
      throw error;
    }
  });
  port.onMessage.addListener(async (message) => {
    const reply = await answer(POPUP_OPERATIONS, handlers, message);
    if (open) port.postMessage(reply);
    else await addNews(noticesIn(reply.result).filter((notice) => notice.startsWith('Warning') || !isRefresh(message)));
  });
}

/** That the server is out of reach is no news once nobody is looking at the list. */
function isRefresh(message: unknown): boolean {
  return (message as { op?: unknown } | null)?.op === 'refresh';
}

/** The tab under a popup, as it was last inspected. */
interface Seen extends Pick<Clues, 'forms' | 'typed'> {
  tabId: number;
  frames: Frame[];
}

/**
 * Whether the user gave the site this password as a new one. The form that it was typed into tells, which may have
 * been sent since. For one that was typed into the popup, the page tells.
 */
function isNewToSite(password: string, seen: Seen | undefined): boolean {
  if (!seen) return false;
  const typed = formThatSent(seen.tabId, password) ?? seen.typed;
  return typed ? typed.isNew === true : asksForNewPassword(seen.forms);
}

/** What a change means for the steps that follow. A password that was typed to log in is one that the site holds. */
function doneBy({ change }: NativeParams<'change'>, seen: Seen | undefined): Trail['done'] | undefined {
  if (change.action === 'rotate' || change.action === 'retry') return 'changed';
  if (change.action === 'undo') return 'filled';
  if (change.action !== 'store' || change.field !== 'password') return undefined;
  return isNewToSite(change.text, seen) ? 'changed' : 'filled';
}

function popupHandlers(deliver: Deliver): Handlers<PopupOperations> {
  let seen: Seen | undefined;

  /** An account that is saved for a page becomes the one in use there. */
  async function noting<Reply extends NativeResult<'create'>>(
    { origin }: { origin?: string },
    saving: Promise<Reply>,
    done: Parameters<typeof noteAccount>[2],
  ): Promise<Reply> {
    const reply = await deliver(saving);
    const { account } = reply;
    if (seen && origin && account.match !== 'unrelated' && !account.removed) {
      await noteAccount({ tabId: seen.tabId, origin }, account, done);
      if (done && account.secrets.some(({ field, stored }) => field === 'password' && stored))
        forgetTypedIn(seen.tabId);
    }
    return reply;
  }

  return {
    match: ({ origin }) => accountsAt(origin),
    search: (params) => askHost('search', params),
    reveal: (params) => askHost('reveal', params),
    copy: (params) => deliver(askHost('copy', params)),
    suggest: (params) => askHost('suggest', params),
    recipe: (params) => askHost('recipe', params),
    create: (params) => noting(params, askHost('create', params), 'created'),
    change: (params) =>
      params.dryRun
        ? deliver(askHost('change', params))
        : noting(params, askHost('change', params), doneBy(params, seen)),
    store: (params) => noting(params, askHost('store', params), isSignUp(seen?.forms ?? {}) ? 'created' : 'filled'),
    remember: (params) => askHost('remember', params),
    links: (params) => askHost('links', params),
    weakness: (params) => askHost('weakness', params),
    refresh: (params) => askHost('refresh', params),
    advice: (params) => askHost('advice', params),
    async lock(params) {
      keepDraft(null);
      await dropAllSent();
      return askHost('lock', params);
    },
    fill: (params) => deliver(fill(params), newsOf),
    signUp: (params) => deliver(signUp(params), newsOf),
    rotate: (params) => deliver(rotate(params), newsOf),
    news: takeNews,
    async inspect({ page, accounts }) {
      seen ??= { tabId: page.tabId, frames: [], forms: {} };
      const frames = await surveyPage(page);
      const [clues, notices] = await withNotices(() => cluesOn(page, frames, accounts));
      seen = { tabId: page.tabId, frames, ...clues };
      return { ...clues, notices };
    },
    async use({ page, account }) {
      await noteAccount(page, account);
      return {};
    },
    typedLogin: async ({ page }) => (await readTypedLogin(page, await surveyPage(page))) ?? null,
    codeSigns: async ({ page }) => findCodeSigns(page, seen?.frames.length ? seen.frames : await surveyPage(page)),
    sentLogin: ({ tabId }) => sentLogin(tabId),
    async dismissSent({ page, never }) {
      if (never) await setNever(serviceKey(page.origin), true);
      await dropSent(page.tabId);
      return {};
    },
    keptDraft,
    keepDraft({ draft }) {
      keepDraft(draft);
      return {};
    },
  };
}
