import fc from 'fast-check';
import { expect, test } from 'vitest';
import { impliedSite, serviceKey } from '../../../core/trusted/service-key.ts';
import { concernsOf, matchSites } from '../../../core/trusted/site-match.ts';

test.each([
  ['  Example.COM ', 'example.com', 'example.com'],
  ['https://user:pw@www.example.com./login?x#y', 'example.com', 'example.com'],
  ['www.example.com.', 'example.com', 'example.com'],
  ['example.com:443', 'example.com', 'example.com'],
  ['http://example.com:443', 'example.com', 'example.com'],
  ['http://example.com:80/', 'example.com', 'example.com'],
  ['https://example.com:8443', 'example.com:8443', 'example.com:8443'],
  ['bücher.de', 'xn--bcher-kva.de', 'xn--bcher-kva.de'],
  ['https://BÜCHER.de', 'xn--bcher-kva.de', 'xn--bcher-kva.de'],
  ['localhost:3000', 'localhost:3000', 'localhost:3000'],
  ['http://[::1]:8080/', '[::1]:8080', '[::1]:8080'],
  ['192.168.1.1', '192.168.1.1', '192.168.1.1'],
  ['http://intranet/', 'intranet', 'intranet'],
  ['android://abc@com.example.app/', 'com.example.app', undefined],
  ['Cafe\u0301', 'caf\u00e9', undefined],
  ...['github', '1.5', '../x', '__proto__', 'a b', '銀行', 'me@example.com', 'work/example.com'].map((key) => [
    key,
    key,
    undefined,
  ]),
])('%j is the service %j, with the site %j', (text, key, site) => {
  expect([serviceKey(text), impliedSite(text)]).toEqual([key, site]);
});

test.each(['', '  ', 'a\nb', 'exa\tmple.com', 'https://exa\nmple.com', 'a\x1b[2J', 'x'.repeat(257)])(
  '%j is no service key',
  (text) => {
    expect(() => serviceKey(text)).toThrow(/service key/);
  },
);

test('a service key is its own service key', () => {
  const text = fc.oneof(
    fc.webUrl(),
    fc.domain(),
    fc.string({ unit: fc.constantFrom(...'wW.:/aü1[]İ ß'), minLength: 1 }),
  );
  const holds = (typed) => {
    fc.pre(typed.trim() !== '');
    expect(serviceKey(serviceKey(typed))).toBe(serviceKey(typed));
  };
  fc.assert(fc.property(text, holds), { seed: 4, numRuns: 3000 });
});

test.each([
  ['example.com', 'https://www.example.com', 'exact'],
  ['example.com', 'https://example.com:8443', 'exact'],
  ['example.com', 'https://a.b.example.com', 'subdomain'],
  ['login.example.com', 'https://example.com', 'related'],
  ['login.example.com', 'https://shop.example.com', 'related'],
  ['example.com', 'https://example.com.evil.net', 'unrelated'],
  ['example.com', 'https://notexample.com', 'unrelated'],
  ['example.com', 'https://xn--exmple-4nf.com', 'unrelated'],
  ['a.github.io', 'https://b.github.io', 'unrelated'],
  ['github.io', 'https://b.github.io', 'unrelated'],
  ['co.uk', 'https://bank.co.uk', 'unrelated'],
  ['gov.uk', 'https://www.gov.uk', 'exact'],
  ['amazonaws.com', 'https://bucket.s3.amazonaws.com', 'unrelated'],
  ['example.com:8443', 'https://example.com:8443', 'exact'],
  ['example.com:8443', 'https://example.com', 'related'],
  ['localhost:3000', 'http://localhost:4000', 'related'],
  ['localhost', 'http://localhost:4000', 'related'],
  ['10.0.0.1', 'https://10.0.0.1:8443', 'related'],
  ['[::1]', 'http://[::1]:8080', 'related'],
  ['10.0.0.1', 'http://10.0.0.1', 'exact'],
  ['10.0.0.1', 'https://10.0.0.1', 'exact'],
  ['10.0.0.1', 'https://11.0.0.1', 'unrelated'],
])('%s on %s is %s', (site, origin, match) => {
  expect(matchSites([site], origin)).toBe(match);
});

test.each([
  ['https://example.com', 'https://example.com', []],
  ['https://id.example.com', 'https://example.com', []],
  ['http://example.com', 'http://example.com', ['insecure']],
  ['https://example.com', 'http://example.com', ['insecure']],
  ['http://127.0.0.1:8080', 'http://127.0.0.1:8080', []],
  ['http://127.0.0.1.evil.net', 'http://127.0.0.1.evil.net', ['unrelated', 'insecure']],
  ['https://ads.example.net', 'https://example.com', ['foreign-frame']],
  ['https://sso.example.org', 'https://example.com', []],
  ['https://sso.example.org', 'https://evil.net', ['unrelated']],
  ['https://example.com', 'https://evil.net', ['unrelated']],
])('a document of %s in a page of %s raises %j', (origin, topOrigin, concerns) => {
  const account = { sites: ['example.com', '127.0.0.1:8080'], frames: ['https://sso.example.org'] };
  expect(concernsOf(account, { origin, topOrigin })).toEqual(concerns);
});

test.each(['null', 'file://', 'https://example.com/path', 'chrome://settings'])('%s is no origin to fill', (origin) => {
  expect(() => matchSites(['example.com'], origin)).toThrow(/web pages only/);
});

test('an international name gives the same key however often it is read', () => {
  const keys = Array.from({ length: 30_000 }, () => serviceKey('https://bücher.de/'));
  expect([...new Set(keys)]).toEqual(['xn--bcher-kva.de']);
});
