import { beforeAll, beforeEach, expect, test } from 'vitest';
import { addAccount, audit, expectFields, ME, setUp } from '../../../extension/helpers.ts';
import { changeForm, filled, signUpForm } from '../../../extension/popup/steps.ts';
import { fieldsOf, LOGIN_FORM, submit } from '../../../support/browser.ts';

let user, browser;

beforeAll(async () => {
  ({ user, browser } = await setUp());
});

beforeEach(() => browser.web.passwords.clear());

test('a site with no account offers one, from the form’s username and rules', async () => {
  await browser.visit('https://example.com/signup');
  await browser.page.type('[name=username]', ME);
  const popup = await browser.popup();
  await popup.sees('No account for example.com yet.');
  await audit(popup, 'no-account');
  await popup.enter();
  await popup.sees('20 characters');
  expect([await popup.value('Service'), await popup.value('Username')]).toEqual(['example.com', ME]);
  await audit(popup, 'sign-up');
  await popup.enter();
  const fields = await filled(browser);
  const password = await user.pgen('example.com');
  expect(fields).toEqual({ username: ME, new: password, again: password });
  expect(await submit(browser.page)).toBe('Your account is ready');
  expect(await browser.logIn('https://example.com')).toBe('You are logged in');
});

test('an account that exists is never overwritten', async () => {
  const { password } = await addAccount(user, 'taken.test');
  const popup = await signUpForm(browser, 'https://taken.test/signup');
  await popup.click('Save and fill');
  await popup.sees('exists');
  expect(await user.pgen('taken.test')).toBe(password);
  expect((await fieldsOf(browser.page)).new).toBe('');
});

test('one action fills the current password and a rotated one that meets the page’s rules', async () => {
  const { password } = await addAccount(user, 'rotate.test', ME, '--length', '26');
  browser.web.passwords.set(ME, password);
  const popup = await changeForm(browser, 'rotate.test');
  await popup.sees('26 characters');
  await audit(popup, 'change');
  await popup.click('Change and fill');
  await filled(browser);
  expect(await submit(browser.page)).toBe('Your password is changed');
  expect(await user.pgen('rotate.test')).toBe(browser.web.passwords.get(ME));
  expect(await user.pgen('rotate.test', '--previous')).toBe(password);
});

test('after a change, both can be filled again, the previous one filled, and the change undone', async () => {
  const login = await addAccount(user, 'undo.test');
  const next = await user.pgen('rotate', 'undo.test', '--yes');
  await (await changeForm(browser, 'undo.test')).click('Not yet');
  expect(await filled(browser)).toEqual({ ...login, new: next, again: next });

  await browser.visit('https://undo.test/', LOGIN_FORM);
  const details = await browser.popup();
  await details.press('ArrowRight');
  await details.click('Fill previous');
  await expectFields(browser.page, login);

  const popup = await changeForm(browser, 'undo.test');
  await popup.click('Undo password change');
  await popup.sees('will go back to version 1');
  await popup.click('Undo');
  await popup.sees('Undone.');
  expect(await user.pgen('undo.test')).toBe(login.password);
});
