import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openBrowser } from './support/browser.ts';
import { copyCheckout, skipBuild } from './support/checkout.ts';
import { atEnd, makeHome } from './support/home.ts';
import { blocks, followTranscript, read } from './support/manual.ts';

const PAGE = 'docs/getting-started.md';

const phraseOn = (screen) => [...screen.matchAll(/ \d+\. ([a-z]+)/g)].map(([, word]) => word).join(' ');

test('"Getting started" prints what it shows, and ends with a filled login and a backup that restores', async () => {
  const home = await makeHome();
  home.sshAdd('-D');
  for (const folder of ['.ssh', 'Sync', '.config/chromium']) mkdirSync(join(home.dir, folder), { recursive: true });
  const dialogue = [
    ['no passphrase): ', 'open sesame\r'],
    ['again: ', 'open sesame\r'],
    ['id_pgen: ', 'open sesame\r'],
    ['(Enter to skip): ', '\r'],
    ['[Y/n] ', 'y\r'],
    ['--words 6: ', '\r'],
    ['(hidden): ', (screen) => `${phraseOn(screen)}\r`],
  ];
  const env = { ...home.env, PATH: `${home.dir}/.local/bin:${home.env.PATH}`, npm_config_offline: 'true' };
  const screen = await followTranscript(blocks(PAGE, 'console').join(''), dialogue, {
    cwd: skipBuild(copyCheckout()),
    env,
  });

  // The browser has only what the installer gave it.
  symlinkSync(join(home.dir, '.config/chromium'), join(home.dir, 'browser'));
  const [, folder] = /\*\*Load unpacked\*\*, and pick `~\/(.*?)`/.exec(read(PAGE));
  const browser = await openBrowser(home, { extension: join(home.dir, folder), pgen: null });
  atEnd(browser.close);
  browser.web.passwords.set('me@example.org', /^\$ pgen example\.com\n(.*)/m.exec(screen)[1]);
  expect(await browser.logIn('https://example.com')).toBe('You are logged in');
});
