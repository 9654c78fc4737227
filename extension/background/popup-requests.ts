import browser, { type Runtime } from 'webextension-polyfill';
import { toPgenError } from '../../core/errors.ts';
import { answer, type Handlers } from '../../core/protocols/message.ts';
import { noticesIn } from '../notices.ts';
import { POPUP_OPERATIONS, type PopupOperations } from '../protocol.ts';
import { fill, rotate, signUp } from './fill.ts';
import { formsOf } from './frames.ts';
import { askHost } from './host.ts';
import { addNews, newsOf, setNews, takeNews } from './news.ts';
import { findOtpLinks, readTypedLogin, surveyPage } from './page.ts';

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

function popupHandlers(deliver: Deliver): Handlers<PopupOperations> {
  return {
    match: (params) => askHost('match', params),
    search: (params) => askHost('search', params),
    reveal: (params) => askHost('reveal', params),
    copy: (params) => deliver(askHost('copy', params)),
    suggest: (params) => askHost('suggest', params),
    recipe: (params) => askHost('recipe', params),
    create: (params) => deliver(askHost('create', params)),
    change: (params) => deliver(askHost('change', params)),
    store: (params) => deliver(askHost('store', params)),
    remember: (params) => askHost('remember', params),
    links: (params) => askHost('links', params),
    weakness: (params) => askHost('weakness', params),
    refresh: (params) => askHost('refresh', params),
    lock: (params) => askHost('lock', params),
    fill: (params) => deliver(fill(params), newsOf),
    signUp: (params) => deliver(signUp(params), newsOf),
    rotate: (params) => deliver(rotate(params), newsOf),
    news: takeNews,
    inspect: async ({ page }) => formsOf(page, await surveyPage(page)),
    typedLogin: async ({ page }) => (await readTypedLogin(page)) ?? null,
    otpLinks: ({ page }) => findOtpLinks(page),
  };
}
