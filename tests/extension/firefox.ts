// Real Firefox with the extension, on a desktop of the test's own.
import { join } from 'node:path';
import { launch } from 'puppeteer-core';
import { atEnd, ROOT } from '../support/home.ts';

export async function openFirefox(home, desktop, web, prefs) {
  await home.pgen('browser', 'install', '--browser', 'firefox');
  const firefox = await launch({
    browser: 'firefox',
    executablePath: process.env.FIREFOX ?? '/usr/bin/firefox-esr',
    headless: false,
    acceptInsecureCerts: true,
    defaultViewport: null,
    userDataDir: join(home.dir, 'firefox'),
    env: { PATH: '/usr/bin:/bin', HOME: home.dir, DISPLAY: desktop.display },
    extraPrefsFirefox: {
      'network.dns.forceResolve': '127.0.0.1',
      'network.socket.forcePort': `443=${web.httpsPort};80=${web.httpPort}`,
      'network.proxy.type': 0,
      // Under remote control Firefox would otherwise fake the focus, and keys would not reach the popup.
      'focusmanager.testmode': false,
      ...prefs,
    },
  });
  atEnd(() => firefox.connected && firefox.close());
  await firefox.installExtension(join(ROOT, 'dist/firefox'));
  return firefox;
}
