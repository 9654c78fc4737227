// What a page can learn of the extension, and what the popup and the disk are given.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { LOGIN_FORM } from '../../support/browser.ts';
import { filesIn } from '../../support/home.ts';
import { addAccount, eventually, expectFields, inBackground, ME, setUp } from '../helpers.ts';

let user, browser, login;

beforeAll(async () => {
  ({ user, browser } = await setUp());
  login = await addAccount(user, 'example.com');
});

test('nothing runs in a page until the user acts, and a fill draws nothing in it', async () => {
  const page = await browser.visit('https://example.com/', LOGIN_FORM);
  const session = await page.createCDPSession();
  const worlds = [];
  session.on('Runtime.executionContextCreated', ({ context }) => worlds.push(context.origin));
  await session.send('Runtime.enable');
  const extension = `chrome-extension://${browser.extensionId}`;
  const before = await page.content();
  expect(worlds).not.toContain(extension);
  await (await browser.popup()).enter();
  await expectFields(page, login);
  expect(worlds).toContain(extension);
  expect(await page.content()).toBe(before);
  expect(await page.evaluate(() => 'pgenPage' in globalThis)).toBe(false);
});

test('a page can neither message the extension nor load a file of it', async () => {
  const page = await browser.visit('https://example.com/');
  expect(await page.evaluate(() => typeof globalThis.chrome?.runtime)).toBe('undefined');
  for (const file of ['manifest.json', 'extension/fill/index.js', 'extension/popup/index.html']) {
    const load = (url) =>
      fetch(url).then(
        ({ status }) => status,
        ({ name }) => name,
      );
    expect(await page.evaluate(load, `chrome-extension://${browser.extensionId}/${file}`)).toBe('TypeError');
  }
});

test('the background script answers the popup, and hangs up on a script in a page', async () => {
  const request = () =>
    new Promise((resolve) => {
      const port = chrome.runtime.connect();
      port.onMessage.addListener(({ result }) => resolve(result.accounts[0].username));
      port.onDisconnect.addListener(() => resolve('hung up'));
      port.postMessage({ v: 1, id: 1, op: 'search', params: { text: '' } });
    });
  await browser.visit('https://example.com/');
  expect(await (await browser.popup()).page.evaluate(request)).toBe(ME);
  const inPage = `chrome.tabs.query({ active: true, currentWindow: true })
    .then(([tab]) => chrome.scripting.executeScript({ target: { tabId: tab.id }, func: ${request} }))`;
  expect((await inBackground(browser, inPage))[0].result).toBe('hung up');
});

test('the popup is sent no password for a fill', async () => {
  await browser.visit('https://example.com/');
  const popup = await browser.popup();
  const replies = await popup.page.evaluate(async () => {
    const port = chrome.runtime.connect();
    const ask = (op, params) =>
      new Promise((resolve) => {
        port.onMessage.addListener(resolve);
        port.postMessage({ v: 1, id: 1, op, params });
      });
    const [{ id: tabId }] = await chrome.tabs.query({ active: true, currentWindow: true });
    const origin = 'https://example.com';
    const listing = await ask('match', { origin });
    const { accounts } = listing.result;
    return [listing, await ask('fill', { page: { tabId, origin }, account: accounts[0], purpose: 'login' })];
  });
  await expectFields(browser.page, login);
  expect(replies[1].result.ending.kind).toBe('filled');
  expect(JSON.stringify(replies)).not.toContain(login.password);
});

test('after a fill and a reveal, no file of the browser holds the password', async () => {
  await browser.visit('https://example.com/');
  const popup = await browser.popup();
  await popup.press('ArrowRight');
  await popup.click('Reveal password');
  await popup.page.waitForSelector('.positions');
  await popup.click('Fill');
  await eventually(browser.isPopupOpen).toBe(false);
  await browser.close();
  const files = Object.entries(filesIn(join(user.dir, 'browser')));
  const holding = (text) => {
    const forms = [text, Buffer.from(text, 'utf16le').toString('latin1')];
    return files.filter(([, content]) => forms.some((form) => content.includes(form))).map(([path]) => path);
  };
  expect(holding('example.com')).not.toEqual([]);
  expect(holding(login.password)).toEqual([]);
});
