// The screens of one account.
import { beforeAll, expect, test } from 'vitest';
import { addAccount, audit, eventually, expectFields, ME, setUp, store } from '../../../extension/helpers.ts';
import { detailsOn, textsOf } from '../../../extension/popup/steps.ts';
import { fieldsOf, LOGIN_FORM } from '../../../support/browser.ts';

let user, browser;

beforeAll(async () => {
  ({ user, browser } = await setUp());
});

test('a stored password is marked, and notes and further fields can be read and filled', async () => {
  await store(user, 'bank.test', 'an old password ', '--username', ME);
  await store(user, 'bank.test', 'Branch 12\n<b>ask for Sam</b>', '--field', 'notes');
  const pin = await user.pgen('bank.test', '--field', 'pin', '--pin', '--quick');
  await browser.visit('https://bank.test/', LOGIN_FORM);
  await (await browser.popup()).sees('stored');
  const popup = await detailsOn(browser, 'bank.test');
  await popup.click('Reveal notes');
  await popup.sees('Branch 12\n<b>ask for Sam</b>');
  await audit(popup, 'fields');
  await popup.click('Fill pin');
  await expectFields(browser.page, { username: ME, password: pin });
});

test('a one-time code counts down, renews itself and fills the code field', async () => {
  await addAccount(user, 'otp.test');
  await store(user, 'otp.test', 'otpauth://totp/a?secret=JBSWY3DPEHPK3PXP&period=2', '--field', 'otp');
  const form = '<form><label>Code <input name="code" autocomplete="one-time-code"></label></form>';
  const popup = await detailsOn(browser, 'otp.test', form);
  await popup.click('Reveal one-time code');
  await eventually(() => textsOf(popup, '[role=timer]')).toEqual(['1 s']);
  const first = await textsOf(popup, '.code strong');
  await eventually(() => textsOf(popup, '.code strong')).not.toEqual(first);

  // A period so long that the code stays the same throughout.
  await store(user, 'otp.test', 'otpauth://totp/a?secret=JBSWY3DPEHPK3PXP&period=3600', '--field', 'otp');
  const again = await detailsOn(browser, 'otp.test', form);
  const before = await user.pgen('otp', 'otp.test');
  await again.click('Reveal one-time code');
  await again.page.waitForSelector('.code');
  await audit(again, 'code');
  await again.click('Fill one-time code');
  await eventually(browser.isPopupOpen).toBe(false);
  expect([before, await user.pgen('otp', 'otp.test')]).toContain((await fieldsOf(browser.page)).code);
});

test('an edit of the recipe warns as the terminal does, and can be cancelled or undone', async () => {
  const { password } = await addAccount(user, 'recipe.test');
  const { stderr } = await user.run(['edit', 'recipe.test', '--length', '30']);
  const popup = await detailsOn(browser, 'recipe.test');
  await popup.click('Edit');
  await popup.click('Password settings');
  await popup.set('Length', '30');
  await popup.click('Save');
  await popup.sees('The site keeps the old one until you change it there.');
  for (const effect of await textsOf(popup, '.effects li')) expect(stderr).toContain(effect);
  await audit(popup, 'effects');
  await popup.click('Cancel');
  expect(await user.pgen('recipe.test')).toBe(password);
  await popup.click('Save');
  await popup.click('Save changes');
  await popup.sees('Saved.');
  expect(await user.pgen('recipe.test')).toHaveLength(30);
  await popup.click('Undo edit');
  await popup.click('Undo');
  await popup.sees('The last change is undone.');
  expect(await user.pgen('recipe.test')).toBe(password);
});

test('bad input, or a change made elsewhere meanwhile, saves nothing and keeps what was typed', async () => {
  await addAccount(user, 'busy.test');
  const popup = await detailsOn(browser, 'busy.test');
  await popup.click('Edit');
  await popup.set('Sites', 'https://');
  await popup.click('Save');
  await popup.sees('is not a site');
  await popup.set('Sites', 'more.test');
  await user.pgen('rotate', 'busy.test', '--yes');
  await popup.click('Save');
  await popup.sees('changed from elsewhere');
  expect(await popup.value('Sites')).toBe('more.test');
  expect((await user.json('show', 'busy.test')).sites).toEqual(['busy.test']);
});

test('a page with nothing to fill says so and offers to copy', async () => {
  await addAccount(user, 'search.test');
  await browser.visit('https://search.test/search', '<input name="q" type="search">');
  const popup = await browser.popup();
  await popup.enter();
  await popup.sees('Nothing to fill');
  await popup.click('Copy password');
  await popup.sees('There is no clipboard here');
  expect(await fieldsOf(browser.page)).toEqual({ q: '' });
});

test('a password longer than its field is filled whole, with a warning', async () => {
  const login = await addAccount(user, 'short.test');
  await browser.visit('https://short.test/', LOGIN_FORM.replace('type="password"', 'type="password" maxlength="10"'));
  const popup = await browser.popup();
  await popup.enter();
  await popup.sees('longer than the 10 characters');
  await audit(popup, 'too-long');
  expect(await fieldsOf(browser.page)).toEqual(login);
});

test('an account without a username leaves the typed one alone', async () => {
  const { password } = await addAccount(user, 'nameless.test', '');
  await browser.visit('https://nameless.test/', LOGIN_FORM);
  await browser.page.type('[name=username]', 'typed');
  await (await browser.popup()).enter();
  await expectFields(browser.page, { username: 'typed', password });
});
