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
