import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { atEnd, makeUser, SHARED } from '../../support/home.ts';

const LIST = {
  'short.example': { 'password-rules': 'maxlength: 8; required: digit; allowed: upper;' },
  'exact.example': { 'password-rules': 'maxlength: 5;', 'exact-domain-match-only': true },
  'odd.example': { 'password-rules': 'colour: blue;' },
};

let user;
beforeAll(async () => {
  user = await makeUser();
});

test('new accounts follow the loaded rules, and saved ones and throwaways do not', async () => {
  const [saved, throwaway] = [
    await user.pgen('short.example', '--quick', '-u', 'early'),
    await user.pgen('short.example', '--throwaway'),
  ];
  writeFileSync(join(user.dir, 'rules.json'), `\ufeff${JSON.stringify(LIST)}`);
  expect(await user.json('rules', 'update', 'rules.json')).toEqual({ loaded: 2, skipped: ['odd.example'] });
  expect(await user.pgen('login.short.example', '--quick')).toMatch(/^[A-Z\d]{8}$/);
  expect(await user.pgen('exact.example', '--quick')).toHaveLength(5);
  expect(await user.pgen('sub.exact.example', '--quick')).toHaveLength(16);
  expect([await user.pgen('short.example'), await user.pgen('short.example', '--throwaway')]).toEqual([
    saved,
    throwaway,
  ]);
  expect((await user.run(['short.example', '-u', 'x', '--quick', '--length', '12'])).stderr).toMatch(
    /at most 8.*--rules ''/,
  );
  expect(await user.pgen('short.example', '-u', 'x', '--quick', '--length', '12', '--rules', '')).toHaveLength(12);
});

test('a list from a URL replaces it, a bad one does not, and no saved recipe changes', async () => {
  const pages = {
    '/list': JSON.stringify({ 'short.example': { 'password-rules': 'minlength: 30' } }),
    '/html': '<html>',
  };
  const server = createServer(({ url }, response) => response.writeHead(pages[url] ? 200 : 404).end(pages[url])).listen(
    0,
    '127.0.0.1',
  );
  atEnd(() => server.close());
  await once(server, 'listening');
  const update = (path) => user.run(['rules', 'update', `http://127.0.0.1:${server.address().port}${path}`]);
  expect((await update('/list')).code).toBe(0);
  expect(await update('/html')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Give a list in the form of password-rules.json'),
  });
  expect(await update('/gone')).toMatchObject({ code: 1, stderr: expect.stringContaining('answered 404') });
  expect(await user.pgen('new.short.example', '--quick')).toHaveLength(30);
  expect(await user.pgen('rotate', 'login.short.example', '--yes')).toMatch(/^[A-Z\d]{8}$/);
});

test('the public list loads whole', async ({ skip }) => {
  const file = join(SHARED, 'site-rules/password-rules.json');
  skip(!existsSync(file), '../shared/site-rules is absent');
  expect(await user.json('rules', 'update', file)).toEqual({ loaded: 434, skipped: [] });
});
