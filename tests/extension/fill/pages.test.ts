// In these pages, `data-expect` names the value that a field must get. Every other field must stay as it was.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startBrowser } from './harness.ts';

const [username, password, newPassword, code] = ['me@example.org', 'Held-now-1', 'Fresh-one-2', '492817'];
const VALUES = {
  login: { username, password, code },
  signup: { username, newPassword },
  change: { username, password, newPassword },
  code: { code },
};
const DIGITS = Object.fromEntries([...code].map((digit, index) => [`digit${index}`, digit]));
const EXPECTED = { username, password, newPassword, code, ...DIGITS };
const REAL = '../shared/login-pages/real';

const pagesIn = (folder) => readdirSync(folder).filter((name) => /^[^_].*\.html$/.test(name));

let tab;
beforeAll(async () => {
  tab = await startBrowser();
});
afterAll(() => tab?.close());

describe.each([
  ['tricky', 'login'],
  ['login', 'login'],
  ['signup', 'signup'],
  ['change', 'change'],
  ['code', 'code'],
])('the right fields and no others are filled in tests/pages/%s', (folder, purpose) => {
  test.each(pagesIn(`tests/pages/${folder}`))('%s', async (name) => {
    await tab.open(`tests/pages/${folder}`, name);
    await tab.fill(purpose, VALUES[purpose]);
    // A page that acts on a timer is judged once it has acted, and the script has had time to follow.
    if (readFileSync(`tests/pages/${folder}/${name}`, 'utf8').includes('setTimeout')) {
      await tab.page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 400)));
    }
    const boxes = await tab.boxes();
    expect(boxes.map((box) => [box.name, box.value])).toEqual(
      boxes.map((box) => [box.name, EXPECTED[box.role] ?? box.initial]),
    );
    expect(await tab.page.evaluate('submissions')).toBe(0);
  });
});

describe.skipIf(!existsSync(REAL))(`real login pages (skipped where ${REAL} is absent)`, () => {
  test.each(existsSync(REAL) ? pagesIn(REAL) : ['none'])('%s', async (name) => {
    await tab.open(REAL, name);
    await tab.fill('login', { username, password });
    const boxes = await tab.boxes();
    const changed = boxes.filter((box) => box.value !== box.initial && box.role !== 'any');
    expect(changed.filter((box) => box.value !== EXPECTED[box.role])).toEqual([]);
    const wanted = boxes.filter((box) => box.usable && box.role in VALUES.login).map((box) => box.role);
    expect(changed.map((box) => box.role)).toEqual(expect.arrayContaining(wanted));
  });
});
