// Signing up, and changing a password, on a site that checks what it is given.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { addAccount, audit, ME, setUp, store } from '../../../extension/helpers.ts';
import { changeForm, filled, signUpForm } from '../../../extension/popup/steps.ts';
import { fieldsOf, LOGIN_FORM, submit } from '../../../support/browser.ts';

const NEW_FIELDS = `<label>New password <input name="new" type="password" autocomplete="new-password"></label>
  <label>Again <input name="again" type="password" autocomplete="new-password"></label>`;
/** The demo site's form, which here keeps its rules to itself. */
const SILENT_CHANGE = `<form method="post" action="/change"><input name="username" autocomplete="username">
  <label>Current password <input name="password" type="password"></label>${NEW_FIELDS}</form>`;
let user, browser;

beforeAll(async () => {
  ({ user, browser } = await setUp());
});

beforeEach(() => browser.web.passwords.clear());

test('maxlength and the loaded site rules shape the recipe', async () => {
  const rules = join(user.dir, 'rules.json');
  writeFileSync(rules, JSON.stringify({ 'ruled.test': { 'password-rules': 'required: digit; allowed: lower;' } }));
  await user.pgen('rules', 'update', rules);
  const html = `<form><input name="username" autocomplete="username">${NEW_FIELDS.replace('type', 'maxlength=11 type')}</form>`;
  await (await signUpForm(browser, 'https://ruled.test/join', html)).click('Save and fill');
  expect((await filled(browser)).again).toMatch(/^[a-z\d]{11}$/);
});

test('the recipe can be adjusted, and one that cannot be met says why and saves nothing', async () => {
  const html = `<form><input name="username" autocomplete="username">${NEW_FIELDS}</form>`;
  const popup = await signUpForm(browser, 'https://adjusted.test/join', html);
  await popup.set('Length', '2');
  await popup.sees('The length must be from 4 to 256');
  await popup.click('Save and fill');
  await popup.page.waitForSelector('#status .error');
  expect(await user.json('list', 'adjusted.test')).toEqual([]);
  await popup.set('Length', '40');
  await popup.toggle('A–Z');
  await popup.toggle('Symbols');
  await popup.click('More options');
  await popup.set('Leave out', '01234');
  await popup.sees('40 characters');
  await audit(popup, 'sign-up-more');
  await popup.click('Save and fill');
  expect((await filled(browser)).again).toMatch(/^[a-z5-9]{40}$/);
});

test.each([
  ['words', /^[a-z]+(-[a-z]+){5}$/],
  ['pin', /^\d{6}$/],
])('a password can be made of %s', async (kind, pattern) => {
  const popup = await signUpForm(browser, `https://${kind}.test/join`);
  await popup.set('Password', kind);
  await popup.click('Save and fill');
  expect((await filled(browser)).again).toMatch(pattern);
});

test('a sign-up over plain HTTP is saved, and filled after a confirmation or later from the account', async () => {
  const popup = await signUpForm(browser, 'http://plain.test/signup');
  await popup.click('Save and fill');
  await popup.click('Cancel');
  await popup.sees('The new password is saved, but was not filled.');
  expect((await fieldsOf(browser.page)).new).toBe('');
  await popup.click('Details of');
  await popup.click('Fill as the new password');
  await popup.click('Fill anyway');
  expect((await filled(browser)).again).toBe(await user.pgen('plain.test'));
});

test('a refused password is adjusted and tried again, twice, and the one that the site holds stays at hand', async () => {
  const login = await addAccount(user, 'picky.test');
  browser.web.passwords.set(ME, login.password);
  await (await changeForm(browser, 'picky.test', '/silent', SILENT_CHANGE)).click('Change and fill');
  for (const adjust of [(popup) => popup.set('Length', '22'), (popup) => popup.set('Include one of', '_')]) {
    await filled(browser);
    expect(await submit(browser.page)).toContain('A password needs');
    const popup = await changeForm(browser, 'picky.test', '/silent');
    await popup.sees('Did the site take it?');
    await audit(popup, 'change-again');
    await popup.click('No: adjust');
    await popup.click('More options');
    await adjust(popup);
    await popup.click('Change and fill');
  }
  expect((await filled(browser)).password).toBe(login.password);
  expect(await submit(browser.page)).toBe('Your password is changed');
  expect(await browser.logIn('https://picky.test')).toBe('You are logged in');
  expect(await user.pgen('picky.test', '--previous')).toBe(login.password);
});

test('a stored password is changed into a computed one', async () => {
  await store(user, 'stored.test', 'hunter2', '--username', ME);
  browser.web.passwords.set(ME, 'hunter2');
  await (await changeForm(browser, 'stored.test')).click('Change and fill');
  await filled(browser);
  expect(await submit(browser.page)).toBe('Your password is changed');
  expect((await user.json('show', 'stored.test')).stored).toBe(false);
});

test('nothing is rotated without a field for it, or while a confirmation is refused', async () => {
  const { password } = await addAccount(user, 'still.test');
  await browser.visit('http://still.test/change');
  let popup = await browser.popup();
  await popup.click('Change password');
  await popup.click('Change and fill');
  await popup.click('Cancel');

  await browser.visit('https://still.test/blank', '<p>Welcome</p>');
  popup = await browser.popup();
  await popup.press('ArrowRight');
  await popup.click('Change password');
  await popup.click('Change and fill');
  await popup.sees('The password has not changed.');
  expect(await user.pgen('still.test')).toBe(password);

  await popup.click('Back');
  await popup.click('Change only');
  await popup.click('Change password');
  await popup.sees('Now change it on the site.');
  expect(await user.pgen('still.test', '--previous')).toBe(password);
});

test('a password that is refused at sign-up is adjusted and tried again', async () => {
  const html = `<form><h1>Sign up</h1><input name="username" autocomplete="username">${NEW_FIELDS}</form>`;
  await (await signUpForm(browser, 'https://refusing.test/join', html)).click('Save and fill');
  const refused = (await filled(browser)).new;
  const popup = await browser.popup();
  await popup.sees('Password refused?');
  await audit(popup, 'refused-offer');
  await popup.click('Adjust and try again');
  await popup.set('Length', '12');
  await audit(popup, 'refused-adjust');
  await popup.enter();
  const fields = await filled(browser);
  const password = await user.pgen('refusing.test');
  expect(fields).toEqual({ username: ME, new: password, again: password });
  expect(password).toHaveLength(12);
  expect(await user.pgen('refusing.test', '--at', '1')).toBe(refused);
  expect((await user.run(['refusing.test', '--previous'])).code).toBe(1);
});

test('a form with only new boxes can change the password', async () => {
  const { password } = await addAccount(user, 'reset.test');
  const html = `<form><h1>Choose a new password</h1>${NEW_FIELDS}</form>`;
  await (await changeForm(browser, 'reset.test', '/reset', html)).click('Change and fill');
  const fields = await filled(browser);
  const next = await user.pgen('reset.test');
  expect(fields).toEqual({ new: next, again: next });
  expect(await user.pgen('reset.test', '--previous')).toBe(password);
});

test('a login form that the user is in does not ask whether a new password was refused', async () => {
  await addAccount(user, 'accepted.test');
  await browser.visit('https://accepted.test/', LOGIN_FORM);
  await browser.page.type('[name=password]', 'x');
  const popup = await browser.popup();
  await popup.sees('Update saved password');
  expect(await popup.text()).not.toContain('Password refused?');
});

test('nor do the account’s details there, where trying again would drop the password that the site holds', async () => {
  await browser.visit('https://accepted.test/', LOGIN_FORM);
  await browser.page.click('[name=password]');
  const popup = await browser.popup();
  await popup.press('ArrowRight');
  await popup.sees('Remove');
  expect(await popup.text()).not.toContain('Adjust and try again');
});

test('a sign-up under another name is filled, and is for the page too', async () => {
  const popup = await signUpForm(browser, 'https://tenant.test/signup');
  await popup.set('Service', 'acme.test');
  await popup.click('Save and fill');
  expect((await filled(browser)).again).toBe(await user.pgen('acme.test'));
  expect((await user.json('show', 'acme.test')).sites).toEqual(['acme.test', 'tenant.test']);
});
