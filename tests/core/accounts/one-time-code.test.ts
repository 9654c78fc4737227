import { expect, test } from 'vitest';
import { otpCode, parseOtp } from '../../../core/accounts/one-time-code.ts';

const TWENTY = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';
const SEEDS = { SHA1: TWENTY, SHA256: `${TWENTY}GEZDGNBVGY3TQOJQGEZA====`, SHA512: `${TWENTY.repeat(3)}GEZDGNA=` };

// RFC 6238, appendix B.
test.each([
  [59, '94287082', '46119246', '90693936'],
  [1111111109, '07081804', '68084774', '25091201'],
  [1111111111, '14050471', '67062674', '99943326'],
  [1234567890, '89005924', '91819424', '93441116'],
  [2000000000, '69279037', '90698825', '38618901'],
  [20000000000, '65353130', '77737706', '47863826'],
])('the codes at %i seconds', (seconds, ...codes) => {
  const uris = Object.entries(SEEDS).map(
    ([name, seed]) => `otpauth://totp/Example:me?secret=${seed}&algorithm=${name}&digits=8`,
  );
  expect(uris.map((uri) => otpCode(parseOtp(uri), seconds * 1000).code)).toEqual(codes);
});

test('a bare seed is read as sites print it', () => {
  expect(otpCode(parseOtp(TWENTY.toLowerCase().replace(/.{4}/g, '$& ')), 59_000)).toEqual({
    code: '287082',
    expires: 60_000,
  });
});

test.each([
  '123456',
  `otpauth://hotp/x?secret=${TWENTY}`,
  `steam://${TWENTY}`,
  'otpauth://totp/x',
  `otpauth://totp/x?secret=${TWENTY}&period=0`,
])('%s is refused without being quoted', (text) => {
  expect(() => parseOtp(text)).toThrow(/^The one-time-code seed (?!.*(GEZD|123456))/);
});
