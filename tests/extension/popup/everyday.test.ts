// Titles, international names, routers, links, weak passwords, notices and the lock.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { fieldsOf, LOGIN_FORM } from '../../support/browser.ts';
import { configure } from '../../support/config.ts';
import { addAccount, audit, EMPTY, eventually, expectFields, ME, setUp, store } from '../helpers.ts';

let user, gate, browser;

beforeAll(async () => {
  ({ user, gate, browser } = await setUp());
  browser.web.pages['/'] = LOGIN_FORM;
});

async function popupOn(origin, path = '/') {
  await browser.visit(origin + path);
  return browser.popup();
}

async function detailsOn(origin) {
  const popup = await popupOn(origin);
  await popup.press('ArrowRight');
  await popup.sees('Remove');
  return popup;
}

test('a title, folder and tags are edited, shown and found', async () => {
  const { password } = await addAccount(user, 'bank.test');
  let popup = await detailsOn('https://bank.test');
  await popup.click('Edit');
  await popup.set('Title', 'Grandma’s <b>savings');
  await popup.set('Folder', 'Family/Money');
  await popup.set('Tags', 'joint, urgent');
  await audit(popup, 'edit-title');
  await popup.enter();
  await popup.click('Save changes');
  await popup.sees('bank.test in Family/Money');
  await audit(popup, 'account-title');
  expect(await user.json('list', 'savings')).toMatchObject([{ folder: 'Family/Money', tags: ['joint', 'urgent'] }]);
  expect(await user.pgen('bank.test')).toBe(password);
  for (const text of ["grandma's", 'family', 'urgent']) {
    popup = await popupOn('https://elsewhere.test');
    await popup.type(text);
    await popup.sees('Grandma’s <b>savings');
  }
  await audit(popup, 'list-title');
});

test('a tag with a comma in it stays one when another is added', async () => {
  await addAccount(user, 'comma.test');
  await user.pgen('edit', 'comma.test', '--tag', 'Smith, Jo', '--yes');
  const popup = await detailsOn('https://comma.test');
  await popup.click('Edit');
  await popup.set('Tags', `${await popup.value('Tags')}, work`);
  await popup.enter();
  await popup.click('Save changes');
  await popup.sees('Saved.');
  expect((await user.json('show', 'comma.test')).tags).toEqual(['Smith, Jo', 'work']);
});

test('an international name is shown in its own script, and an imitation with its punycode', async () => {
  await addAccount(user, 'bücher.test');
  await (await popupOn('https://bücher.test')).sees('For bücher.test');
  const popup = await popupOn('https://bücһer.test');
  await popup.sees('No account for bücһer.test (xn--');
  await popup.type('büch');
  await popup.sees(ME);
  await popup.enter();
  await popup.sees('This account is for bücher.test.');
  await popup.sees('https://xn--');
  await audit(popup, 'international');
});

test('the account with the page’s port comes first, and another port of an address is only related', async () => {
  await addAccount(user, 'nas.test');
  const own = await addAccount(user, 'nas.test:8443');
  await (await popupOn('https://nas.test:8443')).enter();
  await expectFields(browser.page, own);
  await addAccount(user, 'localhost');
  const popup = await popupOn('https://localhost:9000');
  await popup.enter();
  await popup.sees('Fill on a related site?');
});

test('a router’s plain HTTP can be remembered and forgotten, and a public site’s cannot', async () => {
  const login = await addAccount(user, 'router.home.arpa');
  let popup = await popupOn('http://router.home.arpa');
  await popup.enter();
  await popup.toggle('Remember this address on this device');
  await audit(popup, 'remember');
  await popup.click('Fill anyway');
  await expectFields(browser.page, login);

  popup = await popupOn('http://router.home.arpa');
  await popup.sees('This page is not encrypted.');
  await audit(popup, 'remembered');
  await popup.enter();
  await eventually(browser.isPopupOpen).toBe(false);
  expect(await fieldsOf(browser.page)).toEqual(login);

  popup = await detailsOn('http://router.home.arpa');
  await popup.click('Ask again');
  await popup.click('Fill');
  await popup.sees('Fill without encryption?');
  expect(await fieldsOf(browser.page)).toEqual(EMPTY);

  popup = await popupOn('http://bank.test');
  await popup.enter();
  await popup.sees('Fill without encryption?');
  expect(await popup.text()).not.toContain('Remember');
});

async function expectTab(url) {
  const target = await browser.browser.waitForTarget((each) => each.url() === url && each !== browser.page.target());
  await (await target.page()).close();
}

test('an account opens its site, and the site’s page for changing a password', async () => {
  await addAccount(user, 'open.test');
  await (await detailsOn('https://www.open.test')).click('Open site');
  await expectTab('https://open.test/');
  writeFileSync(join(user.dir, 'pages.json'), '{"open.test": "https://id.open.test/security"}');
  for (const url of ['https://open.test/.well-known/change-password', 'https://id.open.test/security']) {
    const popup = await detailsOn('https://open.test');
    await popup.click('Change password');
    await popup.sees('Open the site’s page');
    if (url.includes('well-known')) await audit(popup, 'change-elsewhere');
    await popup.click('Open the site’s page');
    await expectTab(url);
    await user.pgen('rules', 'update', 'pages.json');
  }
});

test('a new account can have a random username, in the pattern of the setting', async () => {
  configure(user, { usernamePattern: 'me+{}@example.org' });
  const popup = await popupOn('https://random.test', '/signup');
  await popup.enter();
  await popup.click('Random');
  await eventually(() => popup.value('Username')).toMatch(/^me\+[a-z\d]{10}@example\.org$/);
  const username = await popup.value('Username');
  await popup.enter();
  await eventually(browser.isPopupOpen).toBe(false);
  expect(await fieldsOf(browser.page)).toMatchObject({ username, new: await user.pgen('random.test', '-u', username) });
});

test('a weak password is filled, then marked once; a reveal marks it each time', async () => {
  await store(user, 'weak.test', 'password1', '--username', ME);
  let popup = await popupOn('https://weak.test');
  await popup.enter();
  await popup.sees('This password is weak');
  expect(await fieldsOf(browser.page)).toEqual({ username: ME, password: 'password1' });
  await audit(popup, 'weak-filled');
  await popup.click('Change password');
  await popup.sees('Change and fill');

  await (await popupOn('https://weak.test')).enter();
  await eventually(browser.isPopupOpen).toBe(false);
  popup = await detailsOn('https://weak.test');
  await popup.click('Reveal password');
  await popup.sees('This password is weak');
  await audit(popup, 'weak-revealed');
});

test('a notice that comes with a fill keeps the popup open', async () => {
  await addAccount(user, 'again.test');
  await store(user, 'again.test', 'JBSWY3DPEHPK3PXP', '--field', 'otp');
  await user.pgen('remove', 'again.test', '--yes');
  const popup = await popupOn('https://again.test', '/signup');
  await popup.enter();
  await popup.set('Username', ME);
  await popup.enter();
  await popup.sees('Filled, with a warning');
  expect(await popup.text()).toMatch(/Warning: .*had been removed.*otp/s);
  await audit(popup, 'filled-notice');
});

test('after "Lock", nothing is listed until the agent has signed again', async () => {
  await addAccount(user, 'lock.test');
  const popup = await popupOn('https://lock.test');
  await popup.click('Lock');
  await popup.sees('Locked');
  await audit(popup, 'locked');
  expect(await popup.text()).not.toContain(ME);
  const before = gate.signatures();
  await popup.click('Unlock');
  await popup.sees(ME);
  expect(gate.signatures()).toBeGreaterThan(before);
});

test('while the agent holds a request back, the popup says what it is waiting for', async () => {
  const popup = await detailsOn('https://lock.test');
  await gate.holding(
    () => popup.click('Reveal password'),
    async () => {
      await popup.sees('Unlock the agent if it asks.');
    },
  );
  await popup.page.waitForSelector('.positions');
  expect(await popup.text()).not.toContain('Waiting for');
});
