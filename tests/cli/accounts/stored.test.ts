import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { otpCode, parseOtp } from '../../../core/accounts/one-time-code.ts';
import { databaseFile } from '../../support/database.ts';
import { filesIn, makeUser } from '../../support/home.ts';

let user;
beforeAll(async () => {
  user = await makeUser();
});

const store = (input, ...args) => user.run(['store', ...args], { input });
const everything = () => Object.values(filesIn(user.dir)).join('\n');

test('a stored secret comes back exactly, and is on no disk in the clear', async () => {
  const text = ' cafe\u0301 "hunter2"\r\nsecond line\n';
  expect((await store(`${text}\n`, 'old.example', '-u', 'me')).code).toBe(0);
  expect(await user.pgen('old.example')).toBe(text);
  expect(everything()).not.toContain('hunter2');
  expect(await user.pgen('list')).toBe('old.example  me  [stored]');
});

test('replacing one takes --yes, and rotate turns it into a computed password with the old one still reachable', async () => {
  expect(await store('second', 'old.example', '--quick')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--yes'),
  });
  await store('second', 'old.example', '--yes');
  expect(await user.run(['old.example', '--length', '9'])).toMatchObject({ code: 2, stdout: '' });
  expect(await user.pgen('rotate', 'old.example', '--length', '20', '--yes')).toHaveLength(20);
  expect(await user.pgen('old.example', '--previous')).toBe('second');
  expect(await user.json('list')).toMatchObject([{ stored: false }]);
});

test.each([
  ['', /is empty/],
  [Buffer.of(0x63, 0xe9), /not UTF-8/],
  ['x'.repeat(70_000), /at most 64 KiB/],
])('a secret that cannot be kept is refused (%#)', async (input, reason) => {
  expect(await store(input, 'refused')).toMatchObject({ code: 1, stderr: expect.stringMatching(reason) });
  expect(await user.json('list', 'refused')).toEqual([]);
});

test('otp prints the code of a stored seed', async () => {
  const seed = 'otpauth://totp/Example:me?secret=GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ&digits=8';
  expect(await user.run(['otp', 'old.example'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--field otp'),
  });
  expect((await store('not a seed!', 'old.example', '--field', 'otp')).code).toBe(1);
  await store(seed, 'old.example', '--field', 'otp');
  const { code, expires } = await user.json('otp', 'old.example');
  expect(code).toBe(otpCode(parseOtp(seed), Date.parse(expires) - 1).code);
  expect(await user.pgen('otp', 'old.example')).toMatch(/^\d{8}$/);
});

test('remove --purge erases a field, or the account, from every file', async () => {
  await store('a note', 'old.example', '--field', 'notes');
  const boxes = () =>
    [...readFileSync(databaseFile(user.localData, user.profileId), 'utf8').matchAll(/"stored":"(.*?)"/g)].map(
      ([, box]) => box,
    );
  const before = boxes();
  expect(before).toHaveLength(4);
  await user.pgen('remove', 'old.example', '--field', 'notes', '--purge', '--yes');
  expect(boxes()).toEqual(before.slice(0, 3));
  await user.pgen('remove', 'old.example', '--yes');
  await user.pgen('remove', 'old.example', '--purge', '--yes');
  expect(before.filter((box) => everything().includes(box))).toEqual([]);
  expect((await user.run(['undo', 'old.example', '--yes'])).code).toBe(1);
});
