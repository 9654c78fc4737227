// The rules by which the popup and the shortcut choose an account, and the password for a step.
import { expect, test } from 'vitest';
import {
  accountsMeant,
  nameForNew,
  needsQuestion,
  otherName,
  ownersOfTyped,
  renamingOf,
  withEarlierStep,
} from '../../extension/in-use.ts';
import { fillFor, mayHoldPrevious } from '../../extension/pending.ts';
import { namedIn, namesIn } from '../../extension/shown-names.ts';

const ago = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();
const account = (username, password = {}, more = {}) => ({
  id: username,
  username,
  match: 'exact',
  lastChange: null,
  secrets: [{ field: 'password', stored: false, hasPrevious: false, made: ago(10_000), ...password }],
  ...more,
});
const form = (roles, more = {}) => ({ score: 70, roles, username: '', typed: false, rules: {}, ...more });
const trail = (username, more = {}) => ({ username, done: 'named', at: Date.now(), ...more });
const clues = (forms, more = {}) => ({ forms, named: [], fitting: [], ...more });
const names = (accounts) => accounts.map(({ username }) => username);

const BOTH = [account('adam'), account('zoe')];
const PASSWORD_STEP = { login: form(['password']) };
const CHANGE = { login: form(['password'], { score: 15 }), change: form(['password', 'newPassword']) };
const loginAs = (username) => ({ login: form(['username', 'password'], { username }) });

test.each([
  ['nothing', {}, ['adam', 'zoe']],
  ['an earlier step', { trail: trail('Zoe') }, ['zoe']],
  ['the page’s text, over an earlier step', { trail: trail('adam', { account: 'adam' }), named: ['zoe'] }, ['zoe']],
  ['an earlier step, where the text names both', { trail: trail('zoe'), named: ['adam', 'zoe'] }, ['zoe']],
  ['a typed password, over the text', { fitting: ['zoe'], named: ['adam'] }, ['zoe']],
  ['a stranger’s name', { trail: trail('carol') }, []],
  ['a stranger’s name of long ago', { trail: trail('carol', { at: 0 }) }, ['adam', 'zoe']],
])('on a password step, %s tells', (_, more, meant) => {
  expect(names(accountsMeant(BOTH, clues(PASSWORD_STEP, more)))).toEqual(meant);
});

test('a username in the form comes before all else, and a new login is not for an earlier stranger', () => {
  expect(names(accountsMeant(BOTH, clues(loginAs('adam'), { trail: trail('zoe'), named: ['zoe'] })))).toEqual(['adam']);
  expect(names(accountsMeant(BOTH, clues(loginAs(''), { trail: trail('carol') })))).toEqual(['adam', 'zoe']);
});

test('an account without a username serves whatever was typed on the step before', () => {
  expect(names(accountsMeant([account('')], clues(PASSWORD_STEP, { trail: trail('carol') })))).toEqual(['']);
});

test.each([
  ['Signed in as Zoe.', ['zoe']],
  ['Not zoe? Switch to admin', ['zoe']],
  ['zoe@mail.test', ['zoe@mail.test']],
  ['Ask your admin, or zoey, or zoe.b', []],
  ['a+b (work)', ['a+b']],
])('the text "%s" names %j', (line, named) => {
  const accounts = ['zoe', 'admin', 'zoe@mail.test', 'a+b', ''].map((name) => account(name));
  expect(names(namedIn([line], accounts))).toEqual(named);
});

test.each([
  [['Signed in as Zoe Smith', 'adam'], { named: ['zoe'], shownName: 'Zoe' }],
  [['Logged in as Kim Lee (zoe@mail.test)'], { named: ['zoe'], shownName: 'zoe@mail.test' }],
  [['Signed in as carol. Not adam?'], { named: ['adam'], shownName: 'carol', signedInAs: 'carol' }],
  [['Signed in as zoey'], { named: [], shownName: 'zoey', signedInAs: 'zoey' }],
  [['Signed in as', '@adam'], { named: ['adam'], shownName: 'adam' }],
  [['Username:', 'Password:', 'Username: six letters or more', 'Stay signed in as long as you like'], { named: [] }],
])('the lines %j say who is signed in, or do not', (lines, expected) => {
  expect(namesIn(lines, BOTH)).toEqual(expected);
});

test('a new account takes a carried or shown name, unless an account has it', () => {
  expect(nameForNew(BOTH, clues(PASSWORD_STEP, { trail: trail('carol') }))).toBe('carol');
  expect(nameForNew(BOTH, clues(PASSWORD_STEP, { trail: trail('zoe') }))).toBe('');
  expect(nameForNew(BOTH, clues(PASSWORD_STEP, { trail: trail('zoe'), shownName: 'kim' }))).toBe('kim');
});

test('a typed password may update a related site’s account, but no other user’s', () => {
  const related = [account('zoe', {}, { match: 'related' })];
  const typed = (username) => clues(loginAs(username), { typed: { username, savedIn: [] } });
  expect(names(ownersOfTyped(related, typed('zoe')))).toEqual(['zoe']);
  expect(ownersOfTyped([...related, account('adam')], typed('carol'))).toEqual([]);
});

test('a new username is taken for a renaming as far as the account is new', () => {
  const evidence = (accounts, name, more) => renamingOf(accounts, clues(loginAs(name), more))?.evidence;
  expect(evidence(BOTH, '', { trail: trail('zoe2', { created: 'zoe' }) })).toBe('made-here');
  expect(evidence([account('zoe', { made: ago(5) })], 'zoe2')).toBe('made-lately');
  expect(evidence([account('zoe')], 'zoe2')).toBe('little');
  expect([evidence(BOTH, 'zoe2'), evidence([account('zoe')], 'zo'), evidence(BOTH, 'ZOE')]).toEqual(
    Array(3).fill(undefined),
  );
});

test('a name that the page itself put in the box is no renaming', () => {
  const login = form(['username', 'password'], { username: 'your@email.com', nameIsGiven: true });
  expect(renamingOf([account('zoe', { made: ago(5) })], clues({ login }))).toBeUndefined();
});

const hiding = (username) => ({ login: form(['password'], { username, nameIsGiven: true }) });

test.each([
  ['a typed name', loginAs('carol'), [BOTH[0]], 'carol'],
  ['the first letters of the account’s', loginAs('AD'), BOTH, undefined],
  ['an example in the box', { login: { ...loginAs('you@mail').login, nameIsGiven: true } }, BOTH, undefined],
  ['a hidden name, with one account', hiding('1'), [BOTH[0]], undefined],
  ['a hidden name, with two accounts', hiding('carol'), BOTH, 'carol'],
  ['any name, for an account without one', loginAs('carol'), [account('')], undefined],
])('whether %s stands in the way of a fill', (_, forms, accounts, expected) => {
  expect(otherName(accounts[0], accounts, clues(forms))).toBe(expected);
});

test('a hidden name that no account has is read in the light of the step before', () => {
  const read = (name, before) => withEarlierStep(hiding(name), before, BOTH);
  const filled = trail('zoe', { account: 'zoe' });
  expect(read('user 4711', filled)).toEqual(PASSWORD_STEP);
  expect(read('zoe@mail.test', { ...filled, done: 'filled' })).toEqual(PASSWORD_STEP);
  expect(read('carol', trail('carol'))).toEqual({ login: form(['password'], { username: 'carol' }) });
  expect(read('adam', filled)).toEqual(hiding('adam'));
  expect(read('carol', { ...filled, done: 'filled' })).toEqual(hiding('carol'));
  expect(read('carol', { ...filled, at: 0 })).toEqual(hiding('carol'));
});

test('a form for a new password is filled unasked only with one that was made for it', () => {
  const forms = { signup: form(['newPassword']) };
  expect(needsQuestion(BOTH[1], clues(forms, { trail: trail('zoe', { account: 'zoe' }) }))).toBe(true);
  expect(needsQuestion(BOTH[1], clues(forms, { trail: trail('zoe', { created: 'zoe' }) }))).toBe(false);
  expect(fillFor(BOTH[1], clues(forms))).toEqual({ purpose: 'signup' });
});

test.each([
  ['a step after the change', PASSWORD_STEP, 'changed', 1, 'old'],
  ['a login’s password step', { login: form(['password'], { wording: 'login' }) }, 'changed', 1, 'new'],
  ['a step after a username', PASSWORD_STEP, 'named', 1, 'new'],
  ['a whole login', loginAs(''), 'changed', 1, 'new'],
  ['a box for the current password', { login: form(['password'], { wording: 'current-password' }) }, 'named', 1, 'old'],
  ['the change form', CHANGE, 'changed', 1, 'old'],
  ['the change form, after a login with the new one', CHANGE, 'filled', 1, 'new'],
  ['the change form, hours later', CHANGE, 'named', 200, 'new'],
])('%s gets the right password', (_, forms, done, minutes, expected) => {
  const changed = account('zoe', { hasPrevious: true, made: ago(minutes) });
  const { previous, purpose } = fillFor(changed, clues(forms, { trail: trail('zoe', { account: 'zoe', done }) }));
  expect(previous || purpose === 'change' ? 'old' : 'new').toBe(expected);
});

test('the site may hold the previous password after a typed one too, but not after an import', () => {
  expect(mayHoldPrevious(account('zoe', { stored: true, hasPrevious: true }, { lastChange: 'store' }))).toBe(true);
  expect(mayHoldPrevious(account('zoe', { stored: true, made: ago(1) }, { lastChange: 'import' }))).toBe(false);
});
