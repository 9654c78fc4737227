// The background script: the only part that talks to both the native host and a page.
import browser from 'webextension-polyfill';
import { listenForPasskeys } from '../passkeys/background/serve.ts';
import { askHost } from './host.ts';
import { setNews } from './news.ts';
import { servePopup } from './popup-requests.ts';
import { fillOnlyMatch } from './quick-fill.ts';

async function addMenuEntry(): Promise<void> {
  await browser.contextMenus.removeAll();
  browser.contextMenus.create({ id: 'fill-only-match', title: 'Fill with PGen', contexts: ['editable'] });
}

const servePasskeys = listenForPasskeys(askHost, setNews);
browser.runtime.onConnect.addListener((port) => servePasskeys(port) || servePopup(port));
browser.runtime.onInstalled.addListener(addMenuEntry);
browser.runtime.onStartup.addListener(addMenuEntry);
browser.commands.onCommand.addListener((_command, tab) => fillOnlyMatch(tab));
browser.contextMenus.onClicked.addListener((_click, tab) => fillOnlyMatch(tab));
