// The popup starts here: it finds its tab, and shows that tab's accounts or what stands in the way.
import browser from 'webextension-polyfill';
import { toPgenError } from '../../core/errors.ts';
import { ask } from './background.ts';
import type { Forms } from './model.ts';
import { restart, say } from './navigation.ts';
import { accountsView } from './screens/accounts.ts';
import { faultScreen } from './screens/fault.ts';

async function start(): Promise<void> {
  const news = ask('news', {}).catch(() => null);
  let shown: string | undefined;
  try {
    const [active] = await browser.tabs.query({ active: true, currentWindow: true });
    const tabId = active?.id ?? browser.tabs.TAB_ID_NONE;
    const { origin, service, ...listing } = await ask('open', { tabId });
    const page = origin === undefined ? undefined : { tabId, origin };
    const forms = page ? ask('inspect', { page }).catch((): Forms => ({})) : Promise.resolve({});
    restart(accountsView({ id: tabId, page, service, forms }, listing));
  } catch (cause) {
    const error = toPgenError(cause);
    const element = faultScreen(error, start);
    element.classList.add('first');
    restart({ element });
    shown = error.message;
  }
  const message = await news;
  if (message && message !== shown) say(message, 'warning');
}

// A popup is at most 600 pixels high, and less on a small screen. Within that, only the middle of a screen scrolls.
document.body.style.maxHeight = `${Math.min(590, screen.availHeight - 100)}px`;
void start();
