import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { randomUsername } from '../../../client/usernames/random.ts';
import { failure } from '../../support/furnish.ts';
import { makeUser } from '../../support/home.ts';
import { converse } from '../../support/terminal.ts';

const WORD = /^[a-z][a-z2-9]{9}$/;

let user;
beforeAll(async () => {
  user = await makeUser();
});

const usernamesOf = async (service) => (await user.json('list', service)).map(({ username }) => username);

test('usernames differ, start with a letter, and leave the rest of a pattern as it is', () => {
  const names = Array.from({ length: 500 }, () => randomUsername());
  expect(new Set(names.filter((name) => WORD.test(name))).size).toBe(500);
  expect(randomUsername('$&+{}@{}.example')).toMatch(/^\$&\+(\w{10})@\1\.example$/);
  expect(() => randomUsername('a\n{}')).toThrow(/usernamePattern/);
});

test('get and store make up the username, say it, and save it', async () => {
  const made = await user.json('shop.example', '--random-username', '--quick');
  expect(made.username).toMatch(WORD);
  expect(await user.pgen('shop.example', '-u', made.username)).toBe(made.password);
  const { stderr } = await user.run(['store', 'router', '--random-username'], { input: 'hunter2' });
  const [username] = await usernamesOf('router');
  expect(username).toMatch(WORD);
  expect(stderr).toContain(`router (${username})`);
});

test('a second account of the service is made only once the user agrees', async () => {
  await user.pgen('forum.example', '--random-username', '--quick');
  for (const command of ['get', 'store']) {
    const again = await user.run([command, 'forum.example', '--random-username', '--quick'], { input: 'x' });
    expect(again).toMatchObject(failure(/a further account, beside forum.example \(\w+\).*--yes/s));
  }
  expect(await usernamesOf('forum')).toHaveLength(1);
  const dialogue = [
    ['Go ahead?', 'y'],
    ['Enter accepts it', ''],
  ];
  expect((await converse(user, ['forum.example', '--random-username'], dialogue)).code).toBe(0);
  expect(await usernamesOf('forum')).toEqual([expect.stringMatching(WORD), expect.stringMatching(WORD)]);
});

test.each(['--username=me', '--throwaway'])('it does not go with %s', async (flag) => {
  expect(await user.run(['x', '--random-username', '--quick', flag])).toMatchObject({ code: 2, stdout: '' });
});

test('the setting gives an email address, and one without {} is refused', async () => {
  const config = JSON.parse(readFileSync(user.config, 'utf8'));
  writeFileSync(user.config, JSON.stringify({ ...config, usernamePattern: 'me+{}@example.org' }));
  expect((await user.json('a.example', '--random-username', '-q')).username).toMatch(/^me\+\w{10}@example\.org$/);
  writeFileSync(user.config, JSON.stringify({ ...config, usernamePattern: 'me@example.org' }));
  expect(await user.run(['b.example', '--random-username', '-q'])).toMatchObject(failure(/usernamePattern.*\{\}/));
});
