// Choosing, saving and removing a passkey, in real Chromium.
import { beforeAll, expect, test } from 'vitest';
import {
  addAccount,
  audit,
  eventually,
  expectFields,
  inBackground,
  ME,
  toolbarButton,
} from '../../../extension/helpers.ts';
import {
  browser,
  host,
  link,
  page,
  passkeysFor,
  SAVE,
  SIGN,
  setUp,
  signedInAs,
  user,
  visit,
  WAIT,
} from '../../../extension/passkeys/all-sites.ts';
import { answer, call, creating, getting, outcome, question } from '../../../extension/passkeys/helpers.ts';
import { fieldsOf } from '../../../support/browser.ts';
import { register } from '../../../support/passkeys/host.ts';
import { checkRegistration } from '../../../support/passkeys/verifiers.ts';

beforeAll(setUp);

test('where the user must choose, the passkey of the typed user starts as the chosen one', async () => {
  const origin = 'https://names.test';
  for (const name of ['dan', 'erin']) await addAccount(user, 'names.test', name);
  const into = (username) => ({ place: (place) => place.account && place.username === username });
  await register(host, origin, 'a@names.test', into('dan'));
  await register(host, origin, 'b@names.test', into('erin'));
  await register(host, origin, 'c@names.test', into('dan'));
  await user.pgen('list');
  await visit(origin);
  await page.type('[name=username]', 'erin');
  await answer(browser, getting(), SIGN);
  expect(await signedInAs()).toBe('b@names.test');

  await visit(origin);
  await page.type('[name=username]', 'c@names.test');
  await call(page, getting(), WAIT);
  const popup = await browser.popup();
  await popup.click(SIGN);
  await popup.sees('Which passkey?');
  await popup.click(SIGN);
  expect(await signedInAs()).toBe('c@names.test');
});

test('with a stranger’s name in the form, the popup asks before it signs for the account that comes first', async () => {
  const origin = 'https://stranger.test';
  await passkeysFor(origin, 'ann', 'dan');
  await visit(origin);
  await page.type('[name=username]', 'erin');
  await call(page, getting(), WAIT);
  const popup = await browser.popup();
  await popup.click(SIGN);
  await popup.sees('“erin” has no passkey');
  await audit(popup, 'passkey-stranger');
  await popup.press('Escape');
  await popup.sees('New account');
  await popup.page.focus('[role=combobox]');
  await popup.press('PageDown');
  await popup.enter();
  expect(await signedInAs()).toBe('dan');
});

test('the popup offers a disowned passkey last, and asks before it signs for an account that has none', async () => {
  const [origin, rpId] = ['https://last.test', 'last.test'];
  const [ann] = await passkeysFor(origin, 'ann', 'bob');
  await addAccount(user, rpId, 'cy');
  await visit(origin);
  await page.evaluate((given) => PublicKeyCredential.signalUnknownCredential(given), {
    rpId,
    credentialId: ann.credential.id,
  });
  await call(page, getting(), WAIT);
  const popup = await browser.popup();
  await popup.sees('disowned');
  expect((await popup.text()).match(/\b(ann|bob|cy|disowned)$/gm)).toEqual(['cy', 'bob', 'ann', 'disowned']);
  await audit(popup, 'passkey-disowned-row');
  await popup.click(SIGN);
  await popup.sees('The selected account has no passkey');
  await popup.click(SIGN);
  expect(await signedInAs()).toBe('bob');
});

test('an account with only a passkey leaves the shortcut to the site’s one password, and can be given its own', async () => {
  const origin = 'https://mixed.test';
  const dan = await addAccount(user, 'mixed.test', 'dan');
  await passkeysFor(origin, ME);
  await visit(origin);
  await inBackground(browser, async () => {
    const [tab] = await chrome.tabs.query({ url: 'https://mixed.test/*' });
    chrome.commands.onCommand.dispatch('fill-only-match', tab);
  });
  await expectFields(page, dan);

  await browser.visit(`${origin}/signup`);
  const popup = await browser.popup();
  await popup.click(`Details of ${ME}`);
  await popup.click('Add a password');
  await popup.sees('I already have a password');
  await audit(popup, 'passkey-add-password');
  await popup.click('Save and fill');
  const values = async () => Object.values(await fieldsOf(page));
  await eventually(values).not.toContain('');
  const password = await user.pgen('mixed.test', '-u', ME);
  expect(await values()).toEqual([ME, password, password]);
});

test('a retried save makes no twin, twins differ, and the popup keeps up with a removal and with the server', async () => {
  const origin = 'https://twins.test';
  await visit(origin);
  await call(page, creating('me'));
  const asked = await question(browser);
  await asked.sees(SAVE);
  link.loseNextSave();
  await asked.click(SAVE);
  await asked.click('Try again');
  const { credential } = await checkRegistration(await outcome(page), origin);
  expect(await user.json('passkeys', 'list', 'twins.test')).toMatchObject([{ credentialId: credential.id }]);

  await passkeysFor(origin, 'me');
  await user.pgen('offline', 'on');
  await call(page, getting(), WAIT);
  link.setDown(true);
  const popup = await browser.popup();
  await popup.click(SIGN);
  await popup.sees('Which passkey?');
  await popup.sees('offline copy');
  expect(new Set(await popup.page.$$eval('label.passkey', (rows) => rows.map((row) => row.textContent))).size).toBe(2);
  await audit(popup, 'passkey-twins');
  link.setDown(false);
  await popup.press('Escape');
  await eventually(popup.text).not.toContain('offline copy');
  await popup.click('Details of me');
  await popup.click('2 passkeys');
  for (const isLast of [false, true]) {
    await popup.click('Remove the passkey');
    await popup.sees('Remove this passkey?');
    expect((await popup.text()).includes('will be removed too')).toBe(isLast);
    await popup.click('Remove');
    await popup.sees('The passkey is removed');
  }
  await popup.sees('and its account too');
  for (const _ of [1, 2]) await popup.press('Escape');
  await popup.sees('New account');
  await eventually(popup.text).not.toContain(SIGN);
  expect((await toolbarButton(browser)).badge).toBe('');
});

test('the window proposes the default profile, and says so when a shared one is chosen', async () => {
  await user.pgen('init', '--quick', '--profile', 'team');
  await addAccount(user, 'shared.test', 'me', '--profile', 'team');
  await visit('https://shared.test');
  await call(page, creating('me'));
  const asked = await question(browser);
  await asked.sees(SAVE);
  const proposal = () => asked.page.$eval('select', (select) => select.selectedOptions[0].text);
  expect([await proposal(), (await asked.text()).includes('shared profile')]).toEqual([
    'A new account, in personal',
    false,
  ]);
  await asked.set('Save in', '1');
  await asked.sees('“team” is a shared profile');
  await audit(asked, 'passkey-shared');
  await asked.click(SAVE);
  await outcome(page);
  expect(await user.json('passkeys', 'list', '--profile', 'team')).toHaveLength(1);
});
