import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { configure } from '../../support/config.ts';
import { editDatabase, storedIn } from '../../support/database.ts';
import { makeUser } from '../../support/home.ts';

let user;
beforeAll(async () => {
  user = await makeUser();
  for (const [name, text] of Object.entries({ salt: 'pepper', other: 'pepper\n', empty: '' }))
    writeFileSync(join(user.dir, name), text);
});

const failure = (pattern) => ({ code: 1, stdout: '', stderr: expect.stringMatching(pattern) });

test('an account remembers its salt file: a missing or wrong one is an error, never another password', async () => {
  const password = await user.pgen('bank', '--quick', '--salt-file', 'salt');
  const before = storedIn(user.localData);
  expect(await user.pgen('bank', '--salt-file', 'salt')).toBe(password);
  expect(await user.run(['bank'])).toEqual(failure(/needs its salt file/));
  for (const args of [
    ['bank'],
    ['bank', '--length', '20'],
    ['rotate', 'bank', '--yes'],
    ['edit', 'bank', '--length', '9', '--yes'],
    ['bank', '--field', 'pin', '--quick'],
  ]) {
    expect(await user.run([...args, '--salt-file', 'other'])).toEqual(failure(/not the salt file of bank/));
  }
  expect(await user.run(['bank', '--passphrase'], { input: 'x\n' })).toEqual(failure(/made with a salt file/));
  expect(await user.run(['new', '--quick', '--salt-file', 'absent'])).toEqual(
    failure(/Cannot read absent: there is no such file/),
  );
  expect(await user.run(['new', '--quick', '--salt-file', 'empty'])).toEqual(failure(/is empty/));
  expect(storedIn(user.localData)).toEqual(before);
});

test('a passphrase comes from stdin, and a wrong one is an error', async () => {
  const { stdout } = await user.run(['vault', '--quick', '--passphrase'], { input: 'caf\u00e9\n' });
  expect(await user.run(['vault', '--passphrase'], { input: 'cafe\u0301' })).toEqual({ code: 0, stdout, stderr: '' });
  expect(await user.run(['vault', '--passphrase'], { input: 'cafe\n' })).toEqual(failure(/not the passphrase/));
  expect(await user.run(['vault'])).toEqual(failure(/needs a passphrase/));
});

test('edit adds a salt and takes it away; a stored secret keeps its text', async () => {
  const unsalted = await user.pgen('shop', '--quick');
  expect(await user.run(['shop', '--salt-file', 'salt'])).toEqual(failure(/made with no salt/));
  await user.pgen('edit', 'shop', '--salt-file', 'salt', '--yes');
  expect(await user.pgen('shop', '--salt-file', 'salt')).not.toBe(unsalted);
  expect(await user.pgen('shop', '--previous')).toBe(unsalted);

  await user.run(['store', 'router', '--salt-file', 'salt'], { input: 'hunter2' });
  expect(await user.run(['router', '--salt-file', 'other'])).toEqual(failure(/not the salt file/));
  await user.pgen('edit', 'router', '--no-salt', '--salt-file', 'salt', '--yes');
  expect(await user.pgen('router')).toBe('hunter2');
});

test('verify recomputes every version, and says what it could not', async () => {
  expect(await user.json('verify')).toMatchObject({ verified: 2, failed: [], skipped: { length: 4 } });
  expect(await user.json('verify', '--salt-file', 'salt')).toMatchObject({
    verified: 5,
    skipped: [{ service: 'vault' }],
  });
  expect(await user.run(['verify', 'bank', '--salt-file', 'other'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('FAILED  bank'),
  });
});

test('verify finds a version that no longer gives its password', async () => {
  const plain = await makeUser(['--plain']);
  await plain.pgen('a', '--quick');
  await plain.pgen('rotate', 'a', '--yes');
  editDatabase(plain.localData, plain.profileId, (_, [account]) => account.secrets[0].versions[0].recipe.length++);
  const { code, stdout } = await plain.run(['verify', '--json']);
  expect([code, JSON.parse(stdout).failed]).toEqual([
    1,
    [{ service: 'a', username: '', field: 'password', version: 1, code: 'check-failed' }],
  ]);
});

test("the config's defaults shape new accounts, and no saved one or throwaway", async () => {
  const [saved, throwaway] = [await user.pgen('router'), await user.pgen('x', '--throwaway')];
  configure(user, { defaults: { saltFile: '~/salt', length: 21 } });
  const password = await user.pgen('fresh', '--quick');
  expect(password).toHaveLength(21);
  expect([await user.pgen('fresh'), await user.pgen('router'), await user.pgen('x', '--throwaway')]).toEqual([
    password,
    saved,
    throwaway,
  ]);
  expect(await user.pgen('x', '--throwaway', '--salt-file', 'salt')).not.toBe(throwaway);
  const exempt = await user.pgen('exempt', '--quick', '--no-salt');

  configure(user, { defaults: { passphrase: true } });
  expect(await user.run(['fresh'])).toEqual(failure(/needs its salt file/));
  expect(await user.pgen('exempt')).toBe(exempt);
  await user.run(['guarded', '--quick'], { input: 'secret\n' });
  expect((await user.json('show', 'guarded')).versions).toMatchObject([{ salt: 'passphrase' }]);
});

test('a salt is replaced in one step, and edit says what stays open', async () => {
  const own = await makeUser();
  for (const name of ['old', 'new']) writeFileSync(join(own.dir, name), name);
  const first = await own.pgen('bank', '--quick', '--salt-file', 'old');
  await own.pgen('edit', 'bank', '--new-salt-file', 'new', '--yes');
  expect(await own.pgen('bank', '--salt-file', 'new')).not.toBe(first);
  expect(await own.pgen('bank', '--previous', '--salt-file', 'old')).toBe(first);
  expect(await own.json('verify', '--salt-file', 'new')).toMatchObject({ verified: 1, skipped: [{ version: 1 }] });

  await own.run(['store', 'router'], { input: 'hunter2' });
  await own.run(['store', 'router', '--field', 'notes'], { input: 'a note' });
  const { stderr } = await own.run(['edit', 'router', '--passphrase', '--yes'], { input: 'one\n' });
  expect(stderr).toMatch(/WITHOUT the new salt.*stays as it is: notes/s);
  const replace = ['edit', 'router', '--passphrase', '--new-passphrase', '--yes'];
  expect(await own.run(replace, { input: 'wrong\ntwo\n' })).toEqual(failure(/not the passphrase/));
  await own.run(replace, { input: 'one\ntwo\n' });
  expect((await own.run(['router', '--passphrase'], { input: 'two\n' })).stdout).toBe('hunter2\n');
});
