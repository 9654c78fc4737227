// The demo site's passkeys in real Firefox, whose popup and windows are worked with the mouse.
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { startWeb } from '../../support/browser.ts';
import { atEnd, makeHome, makeKey, makeUser, tempDir } from '../../support/home.ts';
import { checkRegistration, checkSignIn, secondOpinion } from '../../support/passkeys/verifiers.ts';
import { startServer } from '../../support/server.ts';
import { startDesktop } from '../desktop.ts';
import { openFirefox } from '../firefox.ts';
import { eventually, ME } from '../helpers.ts';
import { BROWSER, call, creating, getting, named, outcome } from './helpers.ts';

const ORIGIN = 'https://example.com';
const SIGNED_IN = `You are signed in as ${ME}`;
const [POPUP_WIDTH, WINDOW_WIDTH] = [360, 400];
/** Where the buttons are, from the bottom left corner of their window. */
const BUTTONS = { use: [140, 68], always: [245, 68], waiting: [180, 108], answer: [200, 72], browser: [120, 28] };
let desktop, web, server, key, user, firefox, page;

async function startFirefox(home) {
  await firefox?.close();
  firefox = await openFirefox(home, desktop, web, {
    // As outside a test, Firefox asks for a security key.
    'security.webauth.webauthn_enable_softtoken': false,
    'security.webauth.webauthn_enable_usbtoken': true,
  });
  [page] = await firefox.pages();
  // A browser's first popup has a tip below its buttons, which would put them elsewhere.
  await page.goto(`${ORIGIN}/bare`);
  await openPopup();
  const heights = [];
  const isStill = () =>
    heights.push(popup()?.height) > 3 && heights.slice(-4).every((each) => each && each === heights.at(-1));
  await vi.waitUntil(isStill, { timeout: 30_000, interval: 500 });
  desktop.key('Escape');
  await vi.waitUntil(() => !popup(), { timeout: 30_000 });
}

beforeAll(async () => {
  key = makeKey();
  server = await startServer(key);
  user = await makeUser(server.initArgs, { key });
  desktop = await startDesktop({ dir: tempDir() });
  web = await startWeb(user.dir);
  web.pages['/bare'] = BROWSER;
  atEnd(web.close);
  await startFirefox(user);
});

const popup = () => desktop.windows().find(({ width, height }) => Math.abs(width - POPUP_WIDTH) < 25 && height > 200);
const question = () =>
  desktop.windows().find(({ width, height }) => Math.abs(width - WINDOW_WIDTH) < 10 && height > 200);
const isOn = () => page.evaluate("Symbol.for('pgen passkeys') in CredentialsContainer");
const siteSays = (text) => eventually(() => page.$eval('output', (output) => output.value)).toBe(text);

/** Clicks until `done`, since nothing tells when a button is drawn and enabled. */
async function click(view, button, done = () => !view()) {
  await eventually(view).toBeDefined();
  const attempt = async () => {
    if (await done()) return true;
    const [box, [right, up]] = [view(), BUTTONS[button]];
    if (box) desktop.click(box.x + right, box.y + box.height - up);
  };
  await expect.poll(attempt, { timeout: 30_000, interval: 700 }).toBe(true);
}

/** A Firefox that has just started may miss the shortcut. */
async function openPopup() {
  const attempt = () =>
    desktop.windows().some(({ width }) => Math.abs(width - POPUP_WIDTH) < 25) ? true : void desktop.key('alt+shift+l');
  await vi.waitUntil(attempt, { timeout: 30_000, interval: 2000 });
}

async function turnOn(url, button = 'use') {
  await page.goto(url);
  await openPopup();
  const allow = async () => {
    if (button === 'always') desktop.key('alt+a');
    return isOn();
  };
  await click(popup, button, allow);
  desktop.key('Escape');
  await eventually(popup).toBeUndefined();
}

async function press(button, text) {
  await page.$eval(button, (each) => each.click());
  await click(question, 'answer');
  await siteSays(text);
}

test('in Firefox, the site registers a passkey and signs in with it', async () => {
  await turnOn(`${ORIGIN}/passkeys`);
  await press('#register', 'Your passkey is ready');
  await press('#sign-in', SIGNED_IN);
});

test('in Firefox, both verifiers accept the responses, and the wrong pages get none', async () => {
  const origin = 'https://me.github.io';
  const answer = async (options, button) => {
    await call(page, options);
    await click(question, button);
    return outcome(page);
  };
  web.pages['/framed'] = `${BROWSER}<iframe allow="publickey-credentials-get *" src="${ORIGIN}/bare"></iframe>`;
  await turnOn(`${origin}/framed`);
  const made = await answer(creating('me'), 'answer');
  const signed = await answer(getting({ allowCredentials: named(made) }), 'answer');
  await checkSignIn(signed, await checkRegistration(made, origin), origin);
  expect(await secondOpinion(made, signed, origin)).toBe(-7);

  for (const rpId of ['github.io', 'example.com']) {
    await call(page, getting({ rpId }));
    expect(await outcome(page)).toBe('SecurityError');
  }
  await call(page.frames()[1], getting());
  expect(await outcome(page.frames()[1])).toBe('Browser');
  await call(page, creating('leaving'));
  await eventually(question).toBeDefined();
  await page.goto(`${origin}/bare`);
  await eventually(question).toBeUndefined();
  expect([await isOn(), await user.json('passkeys', 'list', 'leaving')]).toEqual([false, []]);
});

test('in Firefox, a request that is handed over brings up the browser’s own prompt', async () => {
  const origin = `http://localhost:${web.httpPort}`;
  await turnOn(`${origin}/signup`);
  // Firefox refuses any request while the focus is in its address bar.
  desktop.click(150, 600);
  await call(page, creating('handed'));
  await click(question, 'browser');
  await eventually(() => desktop.windows().filter(({ height }) => height < 200)).toHaveLength(1);
  await page.evaluate('aborter.abort()');
  expect(await outcome(page)).toBe('AbortError');
  expect(await user.json('passkeys', 'list', 'handed')).toEqual([]);
});

test('in Firefox on a second device, a site that is always on is answered from the popup', async () => {
  await startFirefox(await makeUser(server.initArgs, { key }));
  await turnOn(`${ORIGIN}/passkeys`, 'always');
  await page.goto(`${ORIGIN}/passkeys`);
  await page.waitForNetworkIdle({ idleTime: 100 });
  await openPopup();
  await click(popup, 'waiting');
  await siteSays(SIGNED_IN);
});

test('in Firefox, the passkey signs in after a restore', async () => {
  const [backup, restored] = [join(user.dir, 'backup'), await makeHome()];
  await user.pgen('backup', backup);
  expect(await restored.run(['restore', backup], { input: user.recoveryPhrase })).toMatchObject({ code: 0 });
  await startFirefox(restored);
  await turnOn(`${ORIGIN}/passkeys`);
  await press('#sign-in', SIGNED_IN);
});
