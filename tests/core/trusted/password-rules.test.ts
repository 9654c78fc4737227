// The release took a `-` anywhere in brackets for a character. What rests on that reading must not change.
import { beforeAll, expect, test } from 'vitest';
import { makeUser } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';
import { runReleased } from '../../support/released.ts';

const RULES = ['--rules', 'required: [_-]; allowed: [_-]; minlength: 40'];
let user;
const old = async (...args) => (await runReleased(user, args)).stdout.trim();

beforeAll(async () => {
  user = await makeUser();
});

test('a throwaway keeps that reading', async () => {
  const password = await user.pgen('a', '--throwaway', ...RULES);
  expect(password).toContain('-');
  expect(password).toBe(await old('a', '--throwaway', ...RULES));
  expect(await user.run(['a', '--throwaway', '--rules', 'allowed: ;'])).toMatchObject({ code: 1, stdout: '' });
});

test('so does a saved account, with flags laid over it, edited or rotated', async () => {
  const password = await old('saved', '--quick', ...RULES);
  expect([await user.pgen('saved'), password.includes('-')]).toEqual([password, true]);
  expect(await user.pgen('saved', '--length', '50')).toBe(await old('saved', '--length', '50'));
  await user.pgen('edit', 'saved', '--site', 'saved.example', ...RULES, '--yes');
  expect(await user.pgen('saved')).toBe(password);
  expect(await user.pgen('rotate', 'saved', '--yes')).toContain('-');
});

test("a new account takes Apple's reading, and the release agrees on its passwords", async () => {
  const rules = 'allowed: ; required: [_-]; required: [+-]; minlength: 40';
  const password = await user.pgen('new', '--quick', '--rules', rules);
  expect(password).toMatch(/^[_+]{40}$/);
  expect(await old('new')).toBe(password);
  expect([await user.pgen('new', '--length', '50')]).toEqual([await old('new', '--length', '50')]);
  const { flags } = await startHost(user).call('suggest', { page: { passwordrules: rules } });
  expect(flags.rules).toContain('[_');
});
