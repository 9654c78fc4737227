import { expect, test } from 'vitest';
import { algorithmFor, verdictOn } from '../../../core/passkeys/requests.ts';
import { assertion, at, creation } from '../../support/passkeys/host.ts';
import { algorithms } from '../../support/passkeys/verifiers.ts';

test.each([
  ['https://example.com', undefined, 'ask'],
  ['https://login.example.com:8443', 'example.com', 'ask'],
  ['https://a.b.example.co.uk', 'b.example.co.uk', 'ask'],
  ['https://xn--bcher-kva.de', 'Bücher.de', 'ask'],
  ['https://me.github.io', 'me.github.io', 'ask'],
  ['http://localhost:3000', 'localhost', 'ask'],
  ['https://notexample.com', 'example.com', 'SecurityError'],
  ['https://example.com.evil.test', 'example.com', 'SecurityError'],
  ['https://xn--exmple-4nf.com', 'example.com', 'SecurityError'],
  ['https://example.com', 'login.example.com', 'SecurityError'],
  ['https://a.example.com', 'b.example.com', 'SecurityError'],
  ['https://example.com.', 'example.com', 'SecurityError'],
  ['https://example.com', 'com', 'SecurityError'],
  ['https://example.co.uk', 'co.uk', 'SecurityError'],
  ['https://me.github.io', 'github.io', 'SecurityError'],
  ['https://me.s3.amazonaws.com', 'amazonaws.com', 'SecurityError'],
  ['https://a.b.kawasaki.jp', 'kawasaki.jp', 'SecurityError'],
  ['https://example.com', '', 'SecurityError'],
  ['https://example.com', '.example.com', 'SecurityError'],
  ['https://example.com', 'example.com:443', 'SecurityError'],
  ['https://example.com', 'https://example.com', 'SecurityError'],
  ['https://192.0.2.1', undefined, 'SecurityError'],
  ['https://[::1]', undefined, 'SecurityError'],
  ['http://example.com', undefined, 'browser'],
  ['http://localhost.evil.test', undefined, 'browser'],
  ['http://127.0.0.1', undefined, 'browser'],
  ['null', 'example.com', 'browser'],
])('%s that claims %s: %s', (origin, rpId, verdict) => {
  expect(verdictOn(at(origin), assertion({ rpId }))).toBe(verdict);
  expect(verdictOn(at(origin), creation('me', { rpId }))).toBe(verdict);
});

test('a frame of another origin is the browser’s, even within one site', () => {
  expect(verdictOn({ origin: 'https://id.example.com', topOrigin: 'https://example.com' }, assertion())).toBe(
    'browser',
  );
});

test('a user handle has 1 to 64 bytes', () => {
  const verdicts = [0, 1, 64, 65].map((length) => verdictOn(at('https://example.com'), creation('x'.repeat(length))));
  expect(verdicts).toEqual(['TypeError', 'ask', 'ask', 'TypeError']);
});

test.each([
  [algorithms(-36, -257, -7), -257],
  [algorithms(-8, -7), -8],
  [[{ type: 'other', alg: -8 }, ...algorithms(-7)], -7],
  [[], -7],
  [algorithms(-36), undefined],
])('the algorithm is the first of the site’s that PGen has (%#)', (pubKeyCredParams, algorithm) => {
  expect(algorithmFor(creation('me', { pubKeyCredParams }))).toBe(algorithm);
});
