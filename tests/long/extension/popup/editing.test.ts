// Editing an account in the popup, and filling one of its fields, on a site with two users.
import { readFileSync } from 'node:fs';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { serveAcme, typeIn } from '../../../extension/acme.ts';
import { addAccount, audit, expectFields, setUp, store } from '../../../extension/helpers.ts';
import { fieldsOf, LOGIN_FORM } from '../../../support/browser.ts';
import { startServer } from '../../../support/server.ts';

const OWN = 'a password of my own';
let user, browser, host, zoe;
let count = 0;

beforeAll(async () => {
  ({ user, browser } = await setUp());
  serveAcme(browser.web);
});

beforeEach(async () => {
  host = `acme${++count}.test`;
  await addAccount(user, host, 'adam');
  zoe = await addAccount(user, host, 'zoe');
});

async function popupAtHome() {
  await browser.visit(`https://${host}/acme/home`);
  return browser.popup();
}

test('a field goes into the focused box, and on another site only after a confirmation', async () => {
  await store(user, host, 'Rex', '--username', 'adam', '--field', 'first pet');
  const html = `${LOGIN_FORM}<label>Security answer <input name="answer"></label>`;
  for (const origin of [`https://${host}`, 'https://other.test']) {
    await browser.visit(`${origin}/question`, html);
    await browser.page.click('[name=answer]');
    const popup = await browser.popup();
    await popup.type(`${host} adam`);
    await popup.press('ArrowRight');
    await popup.click('Fill first pet');
    if (origin.includes('other')) {
      await popup.sees('Fill on another site?');
      expect((await fieldsOf(browser.page)).answer).toBe('');
      await popup.click('Fill this once');
    }
    await expectFields(browser.page, { username: '', password: '', answer: 'Rex' });
  }
});

test('a new service moves the site, and a search brings a removed account back', async () => {
  await user.pgen('remove', host, '--username', 'zoe', '--yes');
  const popup = await popupAtHome();
  await popup.type(`${host} zoe`);
  await popup.sees('Removed');
  await audit(popup, 'found-removed');
  await popup.enter();
  await popup.click('Restore');
  await popup.sees('Restore?');
  await popup.click('Restore');
  await popup.click('Edit');
  await popup.set('Service', 'moved.test');
  await popup.enter();
  await popup.click('Save changes');
  await popup.sees('Saved.');
  expect([(await user.json('show', 'moved.test')).sites, await user.pgen('moved.test')]).toEqual([
    ['moved.test'],
    zoe.password,
  ]);
});

test('unsaved notes outlast both Escape and a popup that closes', async () => {
  let popup = await popupAtHome();
  await popup.press('ArrowRight');
  await popup.click('Add notes');
  await popup.set('Notes', 'Branch 12');
  await popup.press('Escape');
  await popup.sees('Discard your changes?');
  await audit(popup, 'discard-notes');
  await popup.enter();
  expect(await popup.value('Notes')).toBe('Branch 12');
  popup = await browser.popup();
  await popup.sees('is not saved');
  await audit(popup, 'draft');
  await popup.click('Keep editing');
  await popup.click('Save');
  await popup.sees('Saved.');
  expect(await user.pgen(host, '--username', 'adam', '--field', 'notes')).toBe('Branch 12');
  popup = await browser.popup();
  await popup.press('ArrowRight');
  await popup.press('Escape');
  expect(await popup.text()).not.toContain('is not saved');
});

test('every screen that saves into a shared profile names it, and a new account is not proposed there', async () => {
  const NAMED = 'In the shared profile “team”';
  await user.pgen('init', '--quick', '--profile', 'team', ...(await startServer(user.key)).initArgs);
  await addAccount(user, 'team.test', 'zoe', '--profile', 'team');
  await browser.visit('https://team.test/acme/change');
  await typeIn(browser.page, { new: OWN, again: OWN });
  const popup = await browser.popup();
  const namesIt = async (label, heading) => {
    await popup.click(label);
    await popup.page.waitForFunction((text) => document.querySelector('h1').textContent === text, {}, heading);
    expect(await popup.text(), label).toContain(NAMED);
    await audit(popup, `shared-${heading.toLowerCase().replace(/\W+/g, '-')}`);
    await popup.click('Back');
  };
  await namesIt('Update saved password', 'Update password?');
  await namesIt('Change password', 'Change password');
  await popup.click('Details of');
  await namesIt('Set up one-time codes', 'Set up one-time codes');
  await namesIt('Add notes', 'Add notes');
  await namesIt('Edit', 'Edit account');
  await namesIt('Remove', 'Remove?');
  await popup.click('Back');
  await popup.click('New account');
  await popup.sees('bits');
  expect(await popup.text()).not.toContain(NAMED);
  await popup.set('Profile', JSON.parse(readFileSync(user.config)).profiles[1].id);
  await popup.sees(NAMED);
  await audit(popup, 'shared-new-account');
  await namesIt('I already have a password', 'Save this login');
});
