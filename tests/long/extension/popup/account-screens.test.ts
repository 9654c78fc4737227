// The screens of one account.

import { beforeAll, expect, test } from 'vitest';
import { addFile } from '../../../client/files/helpers.ts';
import { addAccount, audit, eventually, expectFields, setUp } from '../../../extension/helpers.ts';
import { detailsOn, textsOf } from '../../../extension/popup/steps.ts';
import { LOGIN_FORM } from '../../../support/browser.ts';

let user, browser;

beforeAll(async () => {
  ({ user, browser } = await setUp());
});

test('reveal shows each character over its position, until it is pressed again', async () => {
  const { password } = await addAccount(user, 'example.com');
  const popup = await detailsOn(browser, 'example.com');
  await audit(popup, 'account');
  expect(await popup.text()).not.toContain('Fill as the new password');
  await popup.click('Reveal password');
  await eventually(() => textsOf(popup, '.positions li')).toEqual([...password]);
  const shown = await popup.page.$eval(
    '.positions li:nth-child(7)',
    (cell) => getComputedStyle(cell, '::after').content,
  );
  expect(shown).toBe('"7"');
  await audit(popup, 'reveal');
  await popup.click('Reveal password');
  expect(await textsOf(popup, '.positions li')).toEqual([]);
});

test('"Add this site" makes an account fill there from then on', async () => {
  const login = await addAccount(user, 'first.test');
  await browser.visit('https://second.test/', LOGIN_FORM);
  const popup = await browser.popup();
  await popup.type('first');
  await popup.press('ArrowRight');
  await popup.click('Add this site');
  await popup.sees('It will also fill on second.test.');
  await popup.click('Add this site');
  await popup.sees('Added second.test.');
  await (await browser.popup()).enter();
  await expectFields(browser.page, login);
});

test('a rename says that no password changes, and none does', async () => {
  const { password } = await addAccount(user, 'old.test');
  const popup = await detailsOn(browser, 'old.test');
  await popup.click('Edit');
  await popup.set('Service', 'renamed.test');
  await popup.set('Username', 'someone');
  await audit(popup, 'edit');
  await popup.enter();
  await popup.sees('No password changes.');
  await popup.click('Save changes');
  await popup.sees('Saved.');
  await popup.sees('someone');
  expect(await user.pgen('renamed.test', '--username', 'someone')).toBe(password);
});

test('a removal asks first, and can be undone', async () => {
  const { password } = await addAccount(user, 'gone.test');
  const popup = await detailsOn(browser, 'gone.test');
  await popup.click('Remove');
  await popup.sees('will be removed');
  await audit(popup, 'remove');
  await popup.click('Remove');
  await popup.sees('The account is removed.');
  await audit(popup, 'removed');
  expect(await user.json('list', 'gone.test')).toEqual([]);
  await popup.click('Undo');
  await popup.sees('will be brought back');
  await popup.click('Undo');
  await popup.sees('The account is back.');
  expect(await user.pgen('gone.test')).toBe(password);
});

test('an account is found without its accents, shows its expiry date and files, and moves to another profile', async () => {
  const { password } = await addAccount(user, 'card.test');
  await user.pgen('edit', 'card.test', '--title', 'Müller', '--expires', '2020-03-31', '--yes');
  await addFile(user, 'card.test', 'Recovery codes for the card, as the bank sent them in 2020.pdf');
  await user.pgen('init', '--quick', '--profile', 'family');
  await browser.visit('https://elsewhere.test/', LOGIN_FORM);
  const popup = await browser.popup();
  await popup.type('muller');
  await popup.sees('Müller');
  await popup.press('ArrowRight');
  await popup.sees('Expiry date: 2020-03-31, expired');
  await popup.sees('Recovery codes for the card');
  await popup.sees('File, 2.9 KiB');
  await audit(popup, 'expired');
  await popup.click('Edit');
  await popup.page.$eval('[type=date]', (box) => Object.assign(box, { value: '2999-01-02' }).scrollIntoView());
  await audit(popup, 'expiry');
  await popup.click('Save');
  await popup.click('Save changes');
  await popup.sees('Expiry date: 2999-01-02');
  await popup.click('Move to another profile');
  await audit(popup, 'move');
  await popup.click('Continue');
  await popup.sees('These keys can read it in the profile "family"');
  await audit(popup, 'move-question');
  await popup.click('Move');
  await popup.sees('Moved to the profile "family".');
  expect(await user.json('list', 'card', '--all-profiles')).toMatchObject([
    { profile: 'family', expires: '2999-01-02' },
  ]);
  expect(await user.pgen('card.test', '--profile', 'family')).toBe(password);
});
