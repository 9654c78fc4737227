import { domainToASCII } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editableSite, inOwnScript, shownSite } from '../../../core/accounts/international.ts';
import { searchAccounts } from '../../../core/accounts/search.ts';

test.each(['bücher.de', 'пример.рф', '日本語のサイト.jp', '한국.kr', 'ελλάδα.gr', 'مثال.مصر', 'straße.de'])(
  '%s is shown and edited in its own script alone',
  (name) => {
    const saved = `${domainToASCII(name)}:8443`;
    expect([shownSite(saved), editableSite(saved)]).toEqual([`${name}:8443`, `${name}:8443`]);
  },
);

test.each([
  ['mixes Latin and Cyrillic', 'exаmple.com'],
  ['is all Cyrillic but looks Latin', 'аррӏе.com'],
  ['has a dotless i', 'lınkedin.com'],
  ['is a picture', '☃.net'],
])('a name that %s has its punycode beside it', (_, name) => {
  const saved = domainToASCII(name);
  expect([shownSite(saved), editableSite(saved)]).toEqual([`${name} (${saved})`, saved]);
});

test.each(['example.com', 'xn--.com', 'xn--a.com', 'xn--abc-.com', `xn--${'9'.repeat(250)}.com`, 'not-xn--bcher-kva'])(
  '%s stays as it is',
  (name) => expect(shownSite(name)).toBe(name),
);

test('it undoes what the URL parser does to a name', () => {
  const label = fc.string({ unit: fc.constantFrom(...'az09üßéжя語のλ한'), minLength: 1, maxLength: 15 });
  fc.assert(
    fc.property(label, (text) => inOwnScript(`https://${domainToASCII(`${text}.test`)}`) === `https://${text}.test`),
    { seed: 1, numRuns: 500 },
  );
});

test('a part of a name finds it, in either spelling', () => {
  const account = { service: 'xn--bcher-kva.de', username: '', sites: [] };
  for (const text of ['BÜCH', 'cher.de', 'bcher-kva']) expect(searchAccounts([account], text)).toEqual([account]);
  expect(searchAccounts([account], 'büx')).toEqual([]);
});
