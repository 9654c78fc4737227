// Real Chromium with the built extension, and its real popup. The demo and the browser tests both drive it.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Browser, launch, type Page, type Target } from 'puppeteer-core';

export interface Options {
  /** The unpacked extension. */
  extension: string;
  userDataDir: string;
  env: Record<string, string | undefined>;
  headless: boolean;
  args?: string[];
}

export interface Chromium {
  browser: Browser;
  extensionId: string;
  /** Presses the toolbar button, and gives the popup once it shows a screen. */
  openPopup(page: Page): Promise<Page>;
  /** The popup, once something else has opened it. */
  waitForPopup(): Promise<Page>;
  /** The window that asks about a passkey, once a page's request has opened it. */
  waitForQuestion(): Promise<Page>;
  closePopup(): Promise<void>;
  isPopupOpen(): boolean;
}

const QUIET = ['--no-proxy-server', '--disable-background-networking', '--disable-component-update', '--disable-quic'];
/** Debian's launcher would load the system's extensions, and one that fails to load puts up a dialog. */
const NO_OTHER_EXTENSION = '--load-extension=';

export async function launchChromium({ extension, args = [], ...options }: Options): Promise<Chromium> {
  const browser = await launch({
    ...options,
    executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
    pipe: true,
    enableExtensions: true,
    defaultViewport: null,
    handleSIGINT: false,
    // Chromium refuses to start its sandbox as root.
    args: [
      ...QUIET,
      NO_OTHER_EXTENSION,
      '--window-size=1280,900',
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      ...args,
    ],
  });
  const extensionId = await browser.installExtension(extension).catch(async (error) => {
    await browser.close();
    throw error;
  });
  const installed = (await browser.extensions()).get(extensionId);
  const isPopup = (target: Target): boolean =>
    target.url().startsWith(`chrome-extension://${extensionId}/extension/popup/`);
  const asked = new WeakSet<Target>();
  const isPopupOpen = (): boolean => browser.targets().some(isPopup);

  async function closePopup(): Promise<void> {
    for (const target of browser.targets().filter(isPopup)) {
      // The popup may be gone before it answers.
      await target
        .asPage()
        .then((popup) => popup.evaluate('window.close()'))
        .catch(() => {});
    }
    while (isPopupOpen()) await sleep(10);
  }

  async function waitForPopup(): Promise<Page> {
    const popup = await (await browser.waitForTarget(isPopup)).asPage();
    await popup.waitForFunction('document.querySelector(".screen")', { polling: 10 });
    return popup;
  }

  async function openPopup(page: Page): Promise<Page> {
    await closePopup();
    await installed?.triggerAction(page);
    return waitForPopup();
  }

  async function waitForQuestion(): Promise<Page> {
    const target = await browser.waitForTarget(
      (each) => each.url().includes('/passkeys/') && each.url().includes(extensionId) && !asked.has(each),
    );
    asked.add(target);
    return target.asPage();
  }

  return { browser, extensionId, openPopup, waitForPopup, waitForQuestion, closePopup, isPopupOpen };
}

/** Presses Enter in a popup, which may close before the key comes up. */
export async function pressEnter(popup: Page): Promise<void> {
  await popup.keyboard.press('Enter').catch(() => {});
}
