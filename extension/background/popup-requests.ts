import browser, { type Runtime } from 'webextension-polyfill';
import { answer, type Handlers } from '../../core/message.ts';
import type { Purpose } from '../fill/contract.ts';
import { type Outcome, POPUP_OPERATIONS, type PopupOperations, type PopupResult } from '../protocol.ts';
import { fill, rotate, signUp } from './fill.ts';
import { candidates } from './frames.ts';
import { askHost } from './host.ts';
import { newsOf, setNews, takeNews } from './news.ts';
import { surveyPage, webOrigin } from './page.ts';

const PURPOSES: Purpose[] = ['login', 'signup', 'change', 'code'];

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
  const handlers = popupHandlers(async (outcome) => {
    if (!open) await setNews(newsOf(outcome));
    return outcome;
  });
  port.onMessage.addListener(async (message) => {
    const reply = await answer(POPUP_OPERATIONS, handlers, message);
    if (open) port.postMessage(reply);
  });
}

function popupHandlers(deliver: (outcome: Outcome) => Promise<Outcome>): Handlers<PopupOperations> {
  return {
    search: (params) => askHost('search', params),
    reveal: (params) => askHost('reveal', params),
    copy: (params) => askHost('copy', params),
    suggest: (params) => askHost('suggest', params),
    recipe: (params) => askHost('recipe', params),
    create: (params) => askHost('create', params),
    change: (params) => askHost('change', params),
    fill: (params) => fill(params).then(deliver),
    signUp: (params) => signUp(params).then(deliver),
    rotate: (params) => rotate(params).then(deliver),
    news: takeNews,
    async open({ tabId }) {
      const origin = webOrigin((await browser.tabs.get(tabId)).url);
      if (origin) return { ...(await askHost('match', { origin })), origin };
      return { ...(await askHost('search', { text: '' })), service: '' };
    },
    async inspect({ page }) {
      const frames = await surveyPage(page);
      const forms: PopupResult<'inspect'> = {};
      for (const purpose of PURPOSES) {
        const able = candidates(frames, purpose);
        const form = (able.find(({ origin }) => origin === page.origin) ?? able[0])?.forms[purpose];
        if (form) forms[purpose] = form;
      }
      return forms;
    },
  };
}
