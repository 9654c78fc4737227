// The popup starts here: it finds its tab, and shows that tab's accounts or what stands in the way.
import browser from 'webextension-polyfill';
import { toPgenError } from '../../core/errors.ts';
import { webOrigin } from '../origins.ts';
import type { Page } from '../protocol.ts';
import { ask } from './parts/background.ts';
import type { Forms } from './parts/model.ts';
import { restart, say } from './parts/navigation.ts';
import { faultScreen } from './prompts/fault.ts';
import { accountsView } from './screens/accounts.ts';

async function activePage(): Promise<Page | undefined> {
  const [tab] = await browser.tabs.query({ active: true, currentWindow: true });
  const origin = webOrigin(tab?.url);
  return origin && tab?.id !== undefined ? { tabId: tab.id, origin } : undefined;
}

/** Looks at the page once the accounts are on the screen, which also readies it for a quick fill. */
async function formsOf(page: Page | undefined): Promise<Forms> {
  await new Promise((resolve) => setTimeout(resolve));
  return page ? ask('inspect', { page }).catch(() => ({})) : {};
}

async function start(): Promise<void> {
  const news = ask('news', {}).catch(() => null);
  let shown: string | undefined;
  try {
    const page = await activePage();
    const { service, ...listing } = page
      ? await ask('match', { origin: page.origin })
      : { ...(await ask('search', { text: '' })), service: '' };
    restart(accountsView({ page, service, forms: formsOf(page) }, listing));
    performance.mark('accounts-shown');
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
