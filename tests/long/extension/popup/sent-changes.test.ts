// A password that the user typed is either a new one or the one that the site holds, whatever page follows it.
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { enterAndSend, sendFilled, serveAcme, typeIn } from '../../../extension/acme.ts';
import { addAccount, badgeOf, eventually, expectFields, setUp, turnOnOffers } from '../../../extension/helpers.ts';

const OWN = 'a password of my own';
const CHANGED = { heading: 'Your password is changed' };
let user, browser, site, host, zoe;
let count = 0;

beforeAll(async () => {
  ({ user, browser } = await setUp());
  site = serveAcme(browser.web);
  await turnOnOffers(browser);
});

beforeEach(async () => {
  host = `acme${++count}.test`;
  zoe = await addAccount(user, host, 'zoe');
  Object.assign(site, { name: 'zoe', users: new Map([['zoe', zoe.password]]) });
});

const visit = (step) => browser.visit(`https://${host}/acme/${step}`);

async function send(fields) {
  await typeIn(browser.page, fields);
  await Promise.all([browser.page.waitForNavigation(), browser.page.keyboard.press('Enter')]);
}

async function sendNewPassword() {
  await visit('renew');
  await send({ new: OWN, again: OWN });
  await eventually(() => badgeOf(browser)).toBe('+');
}

async function update() {
  const popup = await browser.popup();
  await popup.click('Update saved password');
  await popup.click('Update password');
  await popup.sees('The password is updated.');
  expect(await user.pgen(host, '--username', 'zoe')).toBe(OWN);
  return popup;
}

test('after an update from a sent change form, the step that confirms it gets the old password', async () => {
  await sendNewPassword();
  await (await update()).enter();
  expect(await sendFilled(browser)).toEqual({ password: zoe.password, ...CHANGED });
  await visit('password');
  expect(await enterAndSend(browser)).toMatchObject({ password: OWN });
});

test('the new password is still offered after PGen has filled the old one to confirm it', async () => {
  await sendNewPassword();
  expect(await enterAndSend(browser)).toMatchObject(CHANGED);
  await update();
});

test('and after the user has typed the old one, which tells whose it is', async () => {
  await addAccount(user, host, 'adam');
  await sendNewPassword();
  await send({ password: zoe.password });
  expect(site.users.get('zoe')).toBe(OWN);
  await update();
});

test('another user’s login is no confirmation', async () => {
  await sendNewPassword();
  await visit('login');
  await send({ username: 'carol' });
  await send({ password: 'carol’s own password' });
  const popup = await browser.popup();
  await popup.click('Save this login');
  await popup.sees('exactly as it is');
  await popup.enter();
  await popup.sees('Saved.');
  expect(await user.pgen(host, '--username', 'carol')).toBe('carol’s own password');
});

test('a password that was sent to log in is the current one on a change form that follows', async () => {
  await visit('password');
  await send({ password: OWN });
  await visit('change');
  await (await update()).enter();
  await expectFields(browser.page, { password: OWN, new: '', again: '' });
});

test('so is one that was typed into the box for the current password', async () => {
  await visit('change');
  await typeIn(browser.page, { password: OWN });
  await update();
  await visit('change');
  await (await browser.popup()).enter();
  await expectFields(browser.page, { password: OWN, new: '', again: '' });
});
