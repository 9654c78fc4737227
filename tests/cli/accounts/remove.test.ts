// Removing and purging, and the ways back.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { failure } from '../../support/furnish.ts';
import { filesIn, makeUser } from '../../support/home.ts';

let user;
beforeAll(async () => {
  user = await makeUser();
});

const store = (input, ...args) => user.run(['store', ...args, '--yes'], { input });

async function hideUnder(name, text) {
  await user.pgen('remove', name, '--yes');
  await store(text, 'spare');
  await user.pgen('rename', 'spare', name, '--yes');
}

test('a purge never guesses between an account in use and removed namesakes', async () => {
  await store('first', 'a');
  await hideUnder('a', 'second');
  for (const field of [[], ['--field', 'password']]) {
    expect(await user.run(['remove', 'a', '--purge', '--yes', ...field])).toEqual(
      failure(/ambiguous(?=.*in use)(?=.*removed on.*--purge --removed)/s),
    );
  }
  await hideUnder('a', 'third');
  const { stderr } = await user.run(['remove', 'a', '--purge', '--removed', '--yes']);
  const ids = [...stderr.matchAll(/--id (\w+)/g)].map(([, id]) => id);
  expect(ids).toHaveLength(2);
  await user.pgen('remove', 'a', '--purge', '--id', ids[0], '--yes');
  await user.pgen('remove', 'a', '--purge', '--removed', '--yes');
  expect([await user.pgen('a'), await user.json('list', '--removed')]).toEqual(['third', []]);
  expect(await user.run(['remove', 'a', '--purge', '--removed', '--yes'])).toEqual(failure(/No removed account/));
});

test.each([
  ['storing to', (name) => store('new', name)],
  ['creating', (name) => user.run([name, '--quick'])],
])("%s a removed account's name warns of the fields left behind, with a way back that works", async (name, renew) => {
  await store('old', name);
  await store('JBSWY3DPEHPK3PXP', name, '--field', 'otp');
  await user.pgen('remove', name, '--yes');
  const { code, stderr } = await renew(name);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/Warning: .*: otp\..*pgen undo.*--field otp --at 1/s)]);
  await user.pgen('edit', name, '--field', 'otp', '--at', '1', '--yes');
  expect(await user.pgen(name, '--field', 'otp')).toBe('JBSWY3DPEHPK3PXP');
});

test('edit --at takes back an undo too many, and can itself be undone', async () => {
  const first = await user.pgen('undone', '--quick');
  const second = await user.pgen('rotate', 'undone', '--yes');
  await user.pgen('undo', 'undone', '--yes');
  expect(await user.run(['edit', 'undone', '--at', '2'])).toEqual(failure(/version 2.*--yes/s));
  await user.pgen('edit', 'undone', '--at', '2', '--yes');
  expect([await user.pgen('undone'), await user.pgen('undone', '--previous')]).toEqual([second, first]);
  await user.pgen('edit', 'undone', '--at', '1', '--yes');
  expect(await user.pgen('undone')).toBe(first);
  await user.pgen('undo', 'undone', '--yes');
  expect(await user.pgen('undone')).toBe(second);
  expect(await user.run(['edit', 'undone', '--at', '3', '--yes'])).toEqual(failure(/no version 3/));
});

test("a new account's salt that opens no other is a warning", async () => {
  for (const name of ['right', 'wrong']) writeFileSync(join(user.dir, name), name);
  const warns = async (name, flags, input) =>
    (await user.run([name, '--quick', ...flags], { input })).stderr.includes('Warning');
  const outcomes = [];
  for (const [index, word] of ['right', 'right', 'wrong', 'right'].entries()) {
    outcomes.push([await warns(`f${index}`, ['--salt-file', word]), await warns(`p${index}`, ['--passphrase'], word)]);
  }
  expect(outcomes).toEqual([false, false, true, false].map((each) => [each, each]));
});

test('credentials in an address reach no name, site or message', async () => {
  await user.pgen('plain.example', '--quick');
  const commands = [
    ['kim:hush9@db.example', '--quick'],
    ['store', 'kim:hush9@db.example'],
    ['rename', 'plain.example', 'kim:hush9@db.example', '--yes'],
    ['https://kim:hush9@web.example/in', '--quick'],
    ['edit', 'plain.example', '--site', 'ftp://kim:hush9@db.example', '--yes'],
    ['kim:hush9@db.example'],
    ['kim:hush9@db.example', '--throwaway'],
    ['store', 'https://kim:4711#hush9@db.example'],
  ];
  const results = [];
  for (const args of commands) results.push(await user.run(args, { input: 'x' }));
  expect(results.map(({ code }) => code)).toEqual([1, 1, 1, 0, 1, 1, 0, 1]);
  expect(
    await user.run(['git-credential', 'store'], {
      input: 'protocol=https\nhost=git.example\nusername=hush9\npassword=x-oauth-basic\n',
    }),
  ).toEqual({
    code: 0,
    stdout: '',
    stderr: expect.stringMatching(/^PGen stored nothing: the token is given as the username/),
  });
  expect(JSON.stringify([results, filesIn(user.dir)])).not.toContain('hush9');
  for (const name of ['me@example.com', 'mailto:me@example.com', 'work: me@example.com'])
    await user.pgen(name, '--quick');
});
