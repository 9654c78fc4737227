// Filling an account's field into the focused box, and a new password into a box with a pattern.
import { beforeAll, expect, test } from 'vitest';
import { addAccount, eventually, inBackground, ME, setUp, store } from '../../../extension/helpers.ts';
import { signUpForm } from '../../../extension/popup/steps.ts';
import { fieldsOf } from '../../../support/browser.ts';

const PIN = '4926';
const PIN_BOX = '<label>PIN <input id="box"></label>';
const CELL = '<input maxlength="1">';
let user, browser;

beforeAll(async () => {
  ({ user, browser } = await setUp());
  await addAccount(user, 'bank.test');
  await store(user, 'bank.test', PIN, '--field', 'pin');
  await store(user, 'bank.test', 'Rex\nthe second', '--field', 'pets');
  browser.web.pages['/pin'] = PIN_BOX;
});

/** Clicks into the box of the page's innermost document, and presses the field's fill button. */
async function fillInto(html, field) {
  await browser.visit('https://bank.test/question', html);
  const frame = browser.page.frames().at(-1);
  await frame.click('#box');
  const popup = await browser.popup();
  await popup.press('ArrowRight');
  await popup.click(`Fill ${field}`);
  const held = () => frame.$$eval('input, textarea', (boxes) => boxes.map(({ value }) => value));
  return { popup, held };
}

test.each([
  ['a textarea', '<label>Your pets <textarea id="box"></textarea></label>', 'pets', ['Rex\nthe second']],
  ['cells of one character', `<input id="box" maxlength="1">${CELL.repeat(3)}`, 'pin', [...PIN]],
  ['a box in a frame', '<input name="search"><iframe src="/pin"></iframe>', 'pin', [PIN]],
])('a field goes into %s', async (_, html, field, expected) => {
  await eventually((await fillInto(html, field)).held).toEqual(expected);
});

test.each([
  ['a search box that the page begins in', '<input id="box" name="q" placeholder="Search" autofocus>'],
  [
    'cells that are too few, with more in the next form',
    `<form><input id="box" maxlength="1">${CELL}</form><form>${CELL.repeat(2)}</form>`,
  ],
])('no part of a field goes into %s', async (_, html) => {
  const { popup, held } = await fillInto(html, 'pin');
  await popup.sees('Click into the box');
  expect((await held()).join('')).toBe('');
});

test('a box in another site’s frame gets a field only after a confirmation', async () => {
  await browser.allow('https://partner.test/*');
  const { popup, held } = await fillInto('<iframe src="https://partner.test/pin"></iframe>', 'pin');
  await popup.click('Look in');
  await popup.sees('Fill another site’s frame?');
  expect(await held()).toEqual(['']);
  await popup.click('Trust and fill');
  await eventually(held).toEqual([PIN]);
});

test('a field that went into a box like a username’s is not remembered as a username', async () => {
  const html = '<form><h1>Log in</h1><label>User ID <input id="box" name="user"></label><button>Next</button></form>';
  await eventually((await fillInto(html, 'pin')).held).toEqual([PIN]);
  await eventually(browser.isPopupOpen).toBe(false);
  const popup = await browser.popup();
  await popup.press('ArrowRight');
  await popup.sees('Pets');
  const records = Object.values(await inBackground(browser, () => chrome.storage.session.get())).flat();
  expect(records.map(({ trail }) => trail?.username)).toEqual([ME]);
});

test('a new password fits the pattern of its box', async () => {
  const html = `<form><h1>Sign up</h1><label>Username <input name="username"></label>
    <label>New password <input name="new" type="password" pattern="[A-Za-z0-9]{8,12}"></label><button>Sign up</button></form>`;
  await (await signUpForm(browser, 'https://strict.test/join', html)).click('Save and fill');
  await eventually(browser.isPopupOpen).toBe(false);
  const password = await user.pgen('strict.test');
  expect(password).toMatch(/^[A-Za-z0-9]{8,12}$/);
  expect((await fieldsOf(browser.page)).new).toBe(password);
});

test('a password that the user has revealed is not remembered as a username', async () => {
  const html =
    '<form><h1>Log in</h1><label>Nenosiri <input name="p" type="password"></label><button>Next</button></form>';
  await browser.visit('https://revealed.test/step', html);
  await (await browser.popup()).sees('No account');
  await browser.closePopup();
  await browser.page.type('input', 'shown in the clear');
  await browser.page.$eval('input', (box) => Object.assign(box, { type: 'text' }));
  await (await browser.popup()).sees('Save this login');
  const stored = await inBackground(browser, () => chrome.storage.session.get());
  expect(JSON.stringify(stored)).not.toContain('shown in the clear');
});
