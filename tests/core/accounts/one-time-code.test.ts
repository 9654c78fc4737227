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
  `otpauth://totp/x?secret=${TWENTY}&amp;issuer=Shop&amp;digits=8`,
  `otpauth://totp/x?digits=8&amp;amp;secret=${TWENTY}`,
  `otpauth://totp/x?secret=${TWENTY}&issuer=Shop #1&digits=8`,
  `otpauth://totp/Shop #1:kim?secret=${TWENTY}&digits=8`,
  `otpauth://totp/x?secret=${TWENTY}&digits=8#top`,
])('no setting of %s is overlooked', (text) => {
  expect(otpCode(parseOtp(text), 59_000).code).toBe('94287082');
});

// RFC 4226 gives 1094287082 for this seed's second step.
test.each([
  `steam://${TWENTY}`,
  ` STEAM://${TWENTY.toLowerCase().replace(/.{4}/g, '$& ')}\n`,
  `otpauth://totp/Steam:kim?secret=${TWENTY}&issuer=Steam`,
  `otpauth://totp/kim?secret=${TWENTY}&issuer=steam&digits=6`,
  `otpauth://totp/Steam%3Akim?secret=${TWENTY}`,
  `otpauth://totp/Games:kim?secret=${TWENTY}&period=30&digits=5&issuer=Games&encoder=steam`,
  `otpauth://steam/kim?secret=${TWENTY}&digits=5&algorithm=SHA1`,
  `otpauth://totp/kim?secret=${TWENTY}&digits=S`,
  `otpauth://totp/kim?secret=${TWENTY}&tokenType=STEAM`,
  `otpauth://totp/kim?secret=steam%3A%2F%2F${TWENTY}`,
])('%j gives a Steam code', (text) => {
  expect(otpCode(parseOtp(text), 59_000)).toEqual({ code: 'PV9M4', expires: 60_000 });
});

test.each(['Steamboat:kim?issuer=Steamboat', 'Mail:steam?', 'steam?', 'Steam:kim?issuer=Mail'])(
  'a seed named %s is not taken for Steam',
  (name) => expect(otpCode(parseOtp(`otpauth://totp/${name}&secret=${TWENTY}`), 59_000).code).toBe('287082'),
);

test.each([
  '123456',
  `otpauth://hotp/x?secret=${TWENTY}`,
  `otpauth://hotp/Steam:x?secret=${TWENTY}&issuer=Steam`,
  `otpauth://yaotp/x?secret=${TWENTY}`,
  `otpauth://motp/x?secret=${TWENTY}`,
  `otpauth://totp/x?secret=${TWENTY}&encoder=yandex`,
  `otpauth://totp/x?secret=${TWENTY}&tokenType=HOTP`,
  `otpauth://totp/x?secret=${TWENTY}&pin=1234`,
  `otpauth://totp/x?secret=${TWENTY}&digits=5`,
  `otpauth:///x?secret=${TWENTY}`,
  `motp://x?secret=${TWENTY}`,
  'steam://',
  'otpauth://totp/x',
  `otpauth://totp/x?secret=${TWENTY}&period=0`,
])('%s is refused without being quoted', (text) => {
  expect(() => parseOtp(text)).toThrow(/^The one-time-code seed (?!.*(GEZD|123456))/);
});
