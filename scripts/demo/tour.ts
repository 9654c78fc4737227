// The demo without a display: it signs up and logs in through the popup, as a user would.
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Page } from 'puppeteer-core';
import { type Chromium, pressEnter } from './chromium.ts';

export const USERNAME = 'me@example.org';
const SCREENSHOT = '.demo/popup.png';

export async function tour(
  chromium: Chromium,
  page: Page,
  origin: string,
  step: (text: string) => void,
): Promise<void> {
  await page.goto(`${origin}/signup`);
  await page.type('[name=username]', USERNAME);
  step(`Opened ${origin}/signup and typed ${USERNAME}`);

  let popup = await chromium.openPopup(page);
  await pressEnter(popup);
  await popup.waitForSelector('.summary strong');
  step(`The popup read the page's rules: ${await textOf(popup, '.summary')}`);
  await pressEnter(popup);
  step(`It saved the account and filled both fields. The site says: ${await submit(page, 'again', /ready/)}`);

  await page.goto(`${origin}/login`);
  popup = await chromium.openPopup(page);
  mkdirSync('.demo', { recursive: true });
  await popup.screenshot({ path: SCREENSHOT });
  step(`Opened the popup on ${origin}/login. Screenshot: ${resolve(SCREENSHOT)}`);
  await pressEnter(popup);
  step(`Enter filled the form. The site says: ${await submit(page, 'password', /logged in/)}`);
}

/** Registers a passkey and signs in with it. */
export async function passkeyTour(
  chromium: Chromium,
  page: Page,
  origin: string,
  step: (text: string) => void,
): Promise<void> {
  await page.goto(`${origin}/passkeys`);
  const popup = await chromium.openPopup(page);
  await press(popup, 'Use PGen for passkeys');
  await popup.waitForSelector('#status p');
  await chromium.closePopup();
  step(`Opened ${origin}/passkeys and chose "Use PGen for passkeys"`);

  const answer = async (pageButton: string, label: string, expected: RegExp): Promise<void> => {
    const before = await textOf(page, 'output');
    await page.click(pageButton);
    await press(await chromium.waitForQuestion(), label);
    const changed = `document.querySelector('output').textContent !== ${JSON.stringify(before)}`;
    await page.waitForFunction(changed, { polling: 10 });
    const said = await textOf(page, 'output');
    if (!expected.test(said)) throw new Error(`The site answered: ${said}`);
    step(`Pressed "${label}" in PGen's window. The site says: ${said}`);
  };
  await answer('#register', 'Save passkey', /ready/);
  await answer('#sign-in', 'Sign in with passkey', /signed in/);
}

/** Presses a button once it is enabled. Its window may close before it answers. */
async function press(view: Page, label: string): Promise<void> {
  const find = `[...document.querySelectorAll('button:enabled')].find((each) => each.textContent === '${label}')`;
  await view.waitForFunction(find, { polling: 10 });
  await view.evaluate(`${find}.click()`).catch(() => {});
}

/** Submits the form once `field` is filled. Fails unless the site's answer is as `expected`. */
async function submit(page: Page, field: string, expected: RegExp): Promise<string> {
  await page.waitForFunction(`document.querySelector('[name=${field}]').value !== ''`, { polling: 10 });
  await Promise.all([page.waitForNavigation(), page.click('button')]);
  const answer = await textOf(page, 'h1');
  if (!expected.test(answer)) throw new Error(`The site answered: ${answer}`);
  return answer;
}

async function textOf(page: Page, selector: string): Promise<string> {
  return String(await page.evaluate(`document.querySelector('${selector}').textContent`));
}
