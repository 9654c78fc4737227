import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeHome, makeKey, makeUser } from '../../support/home.ts';
import { converse } from '../../support/terminal.ts';

let user;
beforeAll(async () => {
  user = await makeUser();
});

test('init asks which key, shows the phrase, and offers a backup', async () => {
  const home = await makeHome();
  const second = makeKey();
  home.sshAdd(second.file);
  const { code, screen } = await converse(
    home,
    ['init'],
    [
      ['Number [1-2]', '2'],
      ['automatic backup', '~/pgen.backup'],
    ],
  );
  expect(code).toBe(0);
  expect(screen).toContain(`with the key ${second.fingerprint}`);
  expect(screen).toMatch(/ 1\. \w+.*24\. \w+.*replaces a lost SSH key, not a lost server/s);
  expect(existsSync(join(home.dir, 'pgen.backup'))).toBe(true);
});

test('a new account is asked about, with defaults that Enter takes', async () => {
  const { screen } = await converse(
    user,
    ['example.com'],
    [
      ['Create it? [Y/n]', ''],
      ['Username', 'me'],
      ['Enter accepts it', ''],
    ],
  );
  const { username, password } = await user.json('example.com');
  expect([username, password.length]).toEqual(['me', 16]);
  expect(screen).toContain(password);
});

test('a recipe that cannot be met is asked for again', async () => {
  const dialogue = [
    ['Create it?', 'y'],
    ['Username', 'me'],
    ['Enter accepts it', '2'],
    ['Enter accepts it', "--length 9 --requireone='% ^'"],
  ];
  expect((await converse(user, ['shop.test'], dialogue)).screen).toContain('from 4 to 256, not 2');
  expect(await user.pgen('shop.test')).toMatch(/^(?=.*[% ^]).{9}$/);
});

test('the usual username is offered', async () => {
  await converse(
    user,
    ['third', '--pin'],
    [
      ['Create it?', ''],
      ['[me]', ''],
    ],
  );
  expect(await user.json('third')).toMatchObject({ username: 'me' });
});

test('a typo names the near match first, and Enter makes no account', async () => {
  const declined = await converse(user, ['exmaple.com'], [['create exmaple.com? [y/N]', '']]);
  expect(declined).toMatchObject({ code: 1, screen: expect.stringContaining('1) example.com (me)') });
  const picked = await converse(user, ['exmaple.com'], [['[y/N]', '1']]);
  expect(picked.screen).toContain(await user.pgen('example.com'));
  expect(await user.json('list', 'exmaple')).toEqual([]);
});

test('--quick asks nothing', async () => {
  expect((await converse(user, ['example.com', '-u', 'other', '--quick'])).code).toBe(0);
});

test('with several usernames it asks which', async () => {
  const { screen } = await converse(user, ['example.com'], [['Number [1-2]', '2']]);
  expect(screen).toContain(await user.pgen('example.com', '-u', 'other'));
});

test.each([['rotate'], ['edit', '--length', '10'], ['rename', 'store.test'], ['remove']])(
  '%s goes ahead only on yes',
  async (command, ...rest) => {
    const before = await user.json('show', 'shop.test');
    const args = [command, 'shop.test', ...rest];
    expect(await converse(user, args, [['Go ahead? [y/N]', '']])).toMatchObject({
      code: 1,
      screen: expect.stringMatching(/shop.test \(me\) will/),
    });
    expect(await user.json('show', 'shop.test')).toEqual(before);
    expect((await converse(user, args, [['Go ahead?', 'y']])).code).toBe(0);
    const name = command === 'rename' ? 'store.test' : 'shop.test';
    expect(await user.json('show', name)).not.toEqual(before);
    expect((await converse(user, ['undo', name], [['Go ahead?', 'yes']])).code).toBe(0);
  },
);

test('a new passphrase is asked for twice and never shown, and the account asks for it from then on', async () => {
  const args = ['vault', '--quick', '--passphrase'];
  const slip = await converse(user, args, [
    ['New passphrase', 'open sesame'],
    ['Repeat', 'open sesamy'],
  ]);
  expect(slip).toMatchObject({ code: 1, screen: expect.stringContaining('not the same') });
  const made = await converse(user, args, [
    ['New passphrase', 'open sesame'],
    ['Repeat', 'open sesamü\x7fe'],
  ]);
  const { stdout } = await user.run(['vault', '--passphrase'], { input: 'open sesame\n' });
  const later = await converse(user, ['vault'], [['Passphrase', 'open sesame']]);
  for (const { screen } of [made, later]) {
    expect(screen).toContain(stdout);
    expect(screen).not.toContain('sesam');
  }
  expect(await converse(user, ['vault'], [['Passphrase', 'abc\x03']])).toMatchObject({
    code: 1,
    screen: expect.stringContaining('Cancelled'),
  });
});

test('store takes a secret at a hidden prompt', async () => {
  const { screen } = await converse(
    user,
    ['store', 'router'],
    [
      ['New password', ' hunter2 '],
      ['Repeat', ' hunter2 '],
    ],
  );
  expect(screen).not.toContain('hunter2');
  expect(await user.pgen('router')).toBe(' hunter2 ');
});

test('in a hidden line Ctrl+W erases a word, and no other control key becomes part of the secret', async () => {
  const typed = (first, second) =>
    converse(user, ['store', 'words', '--yes'], [['New password', first], ...(second ? [['Repeat', second]] : [])]);
  await typed('\x17öpen 🔑 wrong-word  \x17sesame', 'slip\x17öpen 🔑 sesame');
  expect(await user.pgen('words')).toBe('öpen 🔑 sesame');
  expect(await typed('open\x01sesame')).toMatchObject({ code: 1, screen: expect.stringContaining('control key') });
});

test('a stored secret cannot drive the terminal', async () => {
  await user.run(['store', 'escapes'], { input: 'a\x1b[2Jb' });
  expect((await converse(user, ['escapes'])).screen).toContain('a\\u001b[2Jb');
  expect(await user.pgen('escapes')).toBe('a\x1b[2Jb');
});

test('errors are coloured on a terminal, unless NO_COLOR is set', async () => {
  expect((await converse(user, ['show', 'nothing'])).screen).toContain('\x1b[');
  expect((await converse(user, ['show', 'nothing'], [], { NO_COLOR: '1' })).screen).toMatch(
    /^pgen: There is no account/,
  );
});
