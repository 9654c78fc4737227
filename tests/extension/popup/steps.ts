// Steps that several tests of the popup take.
import { expect } from 'vitest';
import { fieldsOf, LOGIN_FORM, submit } from '../../support/browser.ts';
import { audit, eventually, ME } from '../helpers.ts';

export async function faultShown(browser, title, ...words) {
  await browser.visit('https://example.com/', LOGIN_FORM);
  const popup = await browser.popup();
  for (const text of [title, ...words]) expect(await popup.text()).toContain(text);
  await audit(popup, `fault-${title.toLowerCase().replace(/\W+/g, '-')}`);
  return popup;
}

export const textsOf = (popup, selector) => popup.page.$$eval(selector, (all) => all.map((each) => each.textContent));

export async function detailsOn(browser, host, html = LOGIN_FORM) {
  await browser.visit(`https://${host}/`, html);
  const popup = await browser.popup();
  await popup.press('ArrowRight');
  await popup.sees('Remove');
  return popup;
}

/** Waits for the popup to fill and close, and gives what the page's boxes hold. */
export async function filled(browser) {
  await eventually(browser.isPopupOpen).toBe(false);
  return fieldsOf(browser.page);
}

export async function signUpForm(browser, url, html) {
  await browser.visit(url, html);
  await browser.page.type('[name=username]', ME);
  const popup = await browser.popup();
  await popup.click('New account');
  await popup.sees('bits');
  return popup;
}

export async function changeForm(browser, host, path = '/change', html = undefined) {
  await browser.visit(`https://${host}${path}`, html);
  const popup = await browser.popup();
  await popup.click('Change password');
  return popup;
}

export async function typeOn(browser, host, fields, html = LOGIN_FORM) {
  await browser.visit(`https://${host}/`, html);
  for (const [name, text] of Object.entries(fields)) await browser.page.type(`[name=${name}]`, text);
  return browser.popup();
}

export async function signUpAndLogIn(browser) {
  await browser.visit('https://new.test/signup');
  await browser.page.type('[name=username]', ME);
  const popup = await browser.popup();
  await popup.click('New account');
  await popup.click('Save and fill');
  await eventually(browser.isPopupOpen).toBe(false);
  expect(await submit(browser.page)).toBe('Your account is ready');
  expect(await browser.logIn('https://new.test')).toBe('You are logged in');
}
