import { beforeAll, beforeEach, expect, test } from 'vitest';
import { enterAndSend, seedFor, sendFilled, serveAcme, typeIn } from '../../../extension/acme.ts';
import { addAccount, audit, eventually, expectFields, setUp } from '../../../extension/helpers.ts';
import { fieldsOf, submit } from '../../../support/browser.ts';

const OWN = 'a password of my own';
const SIGN_UP = `<form><h1>Sign up</h1><label>Username <input name="username"></label>
  <label>New password <input name="new" type="password"></label><label>Again <input name="again" type="password"></label></form>`;
let user, browser, site, host, adam, zoe;
let count = 0;

beforeAll(async () => {
  ({ user, browser } = await setUp());
  site = serveAcme(browser.web);
});

beforeEach(async () => {
  host = `acme${++count}.test`;
  [adam, zoe] = [await addAccount(user, host, 'adam'), await addAccount(user, host, 'zoe')];
  Object.assign(site, { name: 'zoe', showsName: false, users: new Map([adam, zoe].map(Object.values)) });
});

const passwordOf = (name, ...flags) => user.pgen(host, '--username', name, ...flags);

async function popupAt(step, fields = {}) {
  await browser.visit(`https://${host}/acme/${step}`);
  await typeIn(browser.page, fields);
  return browser.popup();
}

test('a username that is typed after the popup has closed counts for the next step', async () => {
  await (await popupAt('login')).enter();
  await expectFields(browser.page, { username: 'adam' });
  await typeIn(browser.page, { username: 'zoe' });
  await submit(browser.page);
  expect(await enterAndSend(browser)).toMatchObject({ password: zoe.password });
});

test('a username that the page shows as text counts, over that of an earlier login', async () => {
  await (await popupAt('login')).enter();
  await expectFields(browser.page, { username: 'adam' });
  site.showsName = true;
  await (await popupAt('password')).enter();
  await expectFields(browser.page, { password: zoe.password });
});

test('a QR code is offered on the first screen, and goes to the account in its label', async () => {
  const popup = await popupAt('codes');
  await popup.click('Set up one-time codes');
  await popup.click('Use the code on this page');
  await popup.sees('Your first code');
  expect(await passwordOf('zoe', '--field', 'otp')).toBe(seedFor('zoe'));
  await expect(passwordOf('adam', '--field', 'otp')).rejects.toThrow();
});

test('a typed current password picks its account, brings no update, and stays in its box', async () => {
  const popup = await popupAt('change', { password: zoe.password });
  await popup.sees('Change password');
  expect(await popup.text()).not.toMatch(/Update saved|Save this/);
  await popup.click('Change password');
  await popup.click('Change and fill');
  expect(await sendFilled(browser)).toMatchObject({ heading: 'Your password is changed' });
  expect([await passwordOf('adam'), await passwordOf('zoe')]).toEqual([adam.password, site.users.get('zoe')]);
});

test('where nothing tells, a change asks which account, and keeps a current password that PGen does not have', async () => {
  site.users.set('zoe', OWN);
  const popup = await popupAt('change', { password: OWN });
  await popup.click('Change password');
  await popup.sees('Which account is this for?');
  await audit(popup, 'which-account');
  await popup.click('zoe');
  await popup.click('Change and fill');
  expect(await sendFilled(browser)).toMatchObject({ password: OWN, heading: 'Your password is changed' });
  expect(await passwordOf('adam')).toBe(adam.password);
});

test('a third user’s password on a step of its own is saved, with the username of the step before', async () => {
  await (await popupAt('login', { username: 'carol' })).sees('adam');
  await browser.closePopup();
  await submit(browser.page);
  let popup = await browser.popup();
  await popup.sees('no account for carol');
  await audit(popup, 'no-account-for-name');
  await browser.closePopup();
  await typeIn(browser.page, { password: OWN });
  popup = await browser.popup();
  await popup.click('Save this login');
  expect(await popup.value('Username')).toBe('carol');
  await popup.enter();
  await popup.sees('Saved.');
  expect(await passwordOf('carol')).toBe(OWN);
});

test('where no step gave a username, both are offered, and saving none takes a yes', async () => {
  const popup = await popupAt('password', { password: OWN });
  await popup.sees('Update saved password');
  await audit(popup, 'update-or-save');
  await popup.click('Save this login');
  await popup.sees('exactly as it is');
  await popup.enter();
  await popup.sees('Save without a username?');
  await audit(popup, 'no-username');
  await popup.click('Save without one');
  await popup.sees('Saved.');
  expect(await passwordOf('')).toBe(OWN);
});

test('Enter on a sign-up form leads on to a new account, or to the new password', async () => {
  await browser.visit(`https://${host}/sign-up`, SIGN_UP);
  let popup = await browser.popup();
  await popup.enter();
  await popup.sees('What next?');
  await popup.click('Fill as the new password');
  await expectFields(browser.page, { username: 'adam', new: adam.password, again: adam.password });

  await browser.visit(`https://${host}/sign-up`);
  await typeIn(browser.page, { username: 'carol' });
  popup = await browser.popup();
  await popup.enter();
  expect(await popup.value('Username')).toBe('carol');
  await popup.click('Save and fill');
  await eventually(browser.isPopupOpen).toBe(false);
  expect((await fieldsOf(browser.page)).new).toBe(await passwordOf('carol'));
});

test('the login after a sign-up under another name does not put the old one back', async () => {
  await browser.visit('https://taken.test/signup');
  await typeIn(browser.page, { username: 'kim@mail.test' });
  let popup = await browser.popup();
  await popup.enter();
  await popup.click('Save and fill');
  await eventually(browser.isPopupOpen).toBe(false);
  await typeIn(browser.page, { username: 'kim77@mail.test' });
  await submit(browser.page);
  await browser.visit('https://taken.test/login');
  popup = await browser.popup();
  await popup.enter();
  await popup.sees('You typed the username kim77@mail.test');
  await popup.enter();
  await popup.click('Update username');
  await popup.sees('The username is updated.');
  await popup.enter();
  expect(await sendFilled(browser)).toMatchObject({ username: 'kim77@mail.test', heading: 'You are logged in' });
});

test('typed passwords that the site refuses never become the current one', async () => {
  site.showsName = true;
  let popup = await popupAt('change', { password: zoe.password, new: 'short', again: 'short' });
  await popup.click('Update saved password');
  await popup.click('Update password');
  await popup.sees('The password is updated.');
  popup = await popupAt('change', { new: 'shorter', again: 'shorter' });
  await popup.click('Update saved password');
  await popup.click('No: replace it');
  await popup.click('Update password');
  await popup.sees('The password is updated.');
  popup = await popupAt('change');
  await popup.click('Change password');
  await popup.sees('Did the site take it?');
  await popup.click('No: adjust');
  await popup.click('Change and fill');
  expect(await sendFilled(browser)).toMatchObject({ password: zoe.password, heading: 'Your password is changed' });
  expect([await passwordOf('zoe'), await passwordOf('zoe', '--previous')]).toEqual([
    site.users.get('zoe'),
    zoe.password,
  ]);
});

test('after a change, a login gets the new password, and its first screen has the previous one', async () => {
  const next = await user.pgen('rotate', host, '--username', 'zoe', '--yes');
  site.showsName = true;
  const popup = await popupAt('password');
  await popup.sees('Fill previous');
  await audit(popup, 'fill-previous');
  await popup.click('Fill previous');
  await expectFields(browser.page, { password: zoe.password });
  await (await popupAt('password')).enter();
  await expectFields(browser.page, { password: next });
});

test('after Undo, the same popup changes the password again', async () => {
  await user.pgen('rotate', host, '--username', 'zoe', '--yes');
  site.showsName = true;
  const popup = await popupAt('change');
  await popup.click('Change password');
  await popup.click('Undo password change');
  await popup.sees('will go back');
  await popup.click('Undo');
  await popup.sees('Undone.');
  await popup.click('Change password');
  await popup.click('Change and fill');
  expect(await sendFilled(browser)).toMatchObject({ password: zoe.password, heading: 'Your password is changed' });
});

test('a password that is changed on another host of the domain is offered as an update', async () => {
  const { password } = await addAccount(user, 'signup.big.test', 'zoe');
  await browser.visit('https://login.big.test/acme/change');
  await typeIn(browser.page, { password, new: OWN, again: OWN });
  const popup = await browser.popup();
  await popup.click('Update saved password');
  await popup.sees('only related');
  await popup.click('Update password');
  await popup.sees('The password is updated.');
  expect(await user.pgen('signup.big.test')).toBe(OWN);
});
