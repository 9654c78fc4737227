// A page that says who is signed in, where that is not the account in use.
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { typeIn } from '../../../extension/acme.ts';
import { addAccount, audit, eventually, expectFields, setUp, turnOnOffers } from '../../../extension/helpers.ts';
import { fieldsOf, LOGIN_FORM } from '../../../support/browser.ts';

const OWN = 'a password of my own';
const secret = (label, name) => `<p><label>${label} <input type="password" name="${name}"></label></p>`;
const CURRENT = secret('Current password', 'password');
const CHANGE = `<form>${CURRENT}${secret('New password', 'new')}<button>Save</button></form>`;
const CAROL = '<p>Signed in as <b>carol</b></p>';
let user, browser, host, adam, zoe;
let count = 0;

beforeAll(async () => {
  ({ user, browser } = await setUp());
});

beforeEach(async () => {
  host = `site${++count}.test`;
  [adam, zoe] = [await addAccount(user, host, 'adam'), await addAccount(user, host, 'zoe')];
});

async function fillZoe(html = LOGIN_FORM) {
  await browser.visit(`https://${host}/login`, html);
  await typeIn(browser.page, { username: 'zoe' });
  await (await browser.popup()).enter();
  await eventually(browser.isPopupOpen).toBe(false);
}

async function popupOn(html, fields = {}) {
  await browser.visit(`https://${host}/page`, html);
  await typeIn(browser.page, fields);
  return browser.popup();
}

/** Chooses "Change password", and gives the text of the screen that follows. */
async function changeOn(html, fields) {
  const popup = await popupOn(html, fields);
  await popup.click('Change password');
  await eventually(popup.text).toMatch(/Which account|Change and fill/);
  return popup.text();
}

test.each([
  [CAROL, 'carol'],
  ['<p>You are logged in as <a href="/me">carol</a> on Acme.</p>', 'carol'],
  ['<div>Signed in as:</div><div>@carol</div>', 'carol'],
  ['<p>Angemeldet als „carol“</p>', 'carol'],
  ['<dl><dt>Username</dt><dd>carol</dd></dl>', 'carol'],
  ['<header>carol@mail.test</header>', 'carol@mail.test'],
  [`${CAROL}<ul><li>adam</li></ul>`, 'carol'],
])('a change asks which account on a page with %s', async (text, name) => {
  await fillZoe();
  expect(await changeOn(text + CHANGE)).toContain(`The page names ${name},`);
});

test('it asks where the site has one account, and then changes the one that is chosen', async () => {
  await user.pgen('remove', host, '--username', 'adam', '--yes');
  const popup = await popupOn(CAROL + CHANGE);
  await popup.click('Change password');
  await popup.sees('The page names carol,');
  await audit(popup, 'stranger');
  await popup.click('zoe');
  await popup.click('Change and fill');
  await eventually(browser.isPopupOpen).toBe(false);
  expect(await fieldsOf(browser.page)).toEqual({ password: zoe.password, new: await user.pgen(host) });
});

test('it asks where the form hides another name, though a login has only begun', async () => {
  await fillZoe('<form><h1>Log in</h1><label>Username <input name="username"></label><button>Next</button></form>');
  const hidden = CHANGE.replace('<form>', '<form><input type="hidden" name="username" value="carol">');
  expect(await changeOn(hidden)).toContain('Which account');
});

test('it asks where the account that is signed in has no password', async () => {
  const seed = { input: 'GEZDGNBVGY3TQOJQ' };
  expect((await user.run(['store', host, '--username', 'carol', '--field', 'otp', '--yes'], seed)).code).toBe(0);
  await fillZoe();
  expect(await changeOn(CAROL + CHANGE)).toContain('Which account');
});

test.each([
  ['<p>Signed in as <b>adam</b></p><ul><li>zoe</li></ul>', 'adam'],
  ['<p>Signed in as adam@mail.test</p>', 'adam'],
  ['<p>Write to <a href="mailto:help@acme.test">help@acme.test</a></p>', 'zoe'],
])('it does not ask on a page with %s', async (text, name) => {
  await fillZoe();
  const shown = await changeOn(text + CHANGE);
  expect(shown).toContain('Change and fill');
  expect(shown).toContain(name);
});

test('nor where the typed current password shows whose name it is', async () => {
  await fillZoe();
  const shown = await changeOn(CAROL + CHANGE, { password: adam.password });
  expect(shown).toContain('Change and fill');
  expect(shown).toContain('adam');
});

test('another site’s frame does not say who is signed in', async () => {
  // That setting gives PGen access to every frame.
  await turnOnOffers(browser);
  browser.web.pages['/widget'] = '<p>Signed in as adam</p>';
  await fillZoe();
  expect(await changeOn(`${CHANGE}<iframe src="https://widget.test/widget"></iframe>`)).not.toContain('adam');
});

test('a stranger’s typed password is saved under their name, and updates no account unasked', async () => {
  await fillZoe();
  const popup = await popupOn(CAROL + CHANGE, { new: OWN });
  await popup.click('Update saved password');
  await popup.sees('The page names carol,');
  await popup.click('Back');
  await popup.click('Save this login');
  expect(await popup.value('Username')).toBe('carol');
});

test.each([
  ['the page', CAROL, 'Acme'],
  ['their label', '', 'Acme:carol'],
])('one-time codes go to no account unasked where %s names a stranger', async (_, text, label) => {
  await fillZoe();
  const popup = await popupOn(`${text}<a href="otpauth://totp/${label}?secret=JBSWY3DPEHPK3PXP">Open the app</a>`);
  await popup.click('Set up one-time codes');
  await popup.sees('The page names carol,');
});

test('a step that asks a stranger for their password is filled only after a question', async () => {
  await fillZoe();
  const popup = await popupOn(`${CAROL}<form>${CURRENT}<button>Confirm</button></form>`);
  await popup.enter();
  await popup.sees('The page has the username carol');
  await popup.click('Fill zoe');
  await expectFields(browser.page, { password: zoe.password });
});
