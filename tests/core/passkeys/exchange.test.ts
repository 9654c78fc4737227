import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import {
  fromBitwarden,
  fromKeePass,
  fromOwnJson,
  isKeePassPasskeyAttribute,
  toKeePass,
  toOwnJson,
} from '../../../core/passkeys/exchange.ts';
import { ALGORITHMS, ES256, newPasskey } from '../../../core/passkeys/passkey.ts';

const NAMES = { rpId: 'example.com', userHandle: '-_8', userName: 'me', userDisplayName: 'Zoë' };
const made = newPasskey(NAMES, ES256);
const bitwarden = {
  ...NAMES,
  credentialId: '00010203-0405-0607-0809-0a0b0c0d0eff',
  keyValue: createPrivateKey(made.privateKey).export({ format: 'der', type: 'pkcs8' }).toString('base64url'),
  counter: '0',
  creationDate: '2024-03-01T10:00:00.000Z',
};

test.each(ALGORITHMS)('a passkey of algorithm %i comes back whole from KDBX attributes and from JSON', (algorithm) => {
  for (const backupEligible of [true, false]) {
    const passkey = { ...newPasskey(NAMES, algorithm), backupEligible };
    const attributes = toKeePass(passkey);
    expect(attributes.filter(({ name }) => !isKeePassPasskeyAttribute(name))).toEqual([]);
    expect(attributes.find(({ value }) => value === passkey.privateKey).protect).toBe(true);
    expect(fromKeePass(attributes.map(({ name, value }) => [name, value]))).toEqual(passkey);
    expect(fromOwnJson(JSON.parse(JSON.stringify(toOwnJson(passkey))))).toEqual(passkey);
  }
});

test('an older KeePassXC entry is read, with Windows line ends, and an entry without a passkey gives none', () => {
  const attributes = Object.entries({
    KPEX_PASSKEY_RELYING_PARTY: 'Example.com',
    KPEX_PASSKEY_GENERATED_USER_ID: '+/8=',
    KPEX_PASSKEY_PRIVATE_KEY_PEM: made.privateKey.replaceAll('\n', '\r\n'),
  });
  expect(fromKeePass(attributes, { username: 'me', created: new Date(0) })).toEqual({
    ...made,
    credentialId: '-_8',
    userHandle: '',
    userDisplayName: '',
    created: '1970-01-01T00:00:00.000Z',
    backupEligible: false,
  });
  expect(fromKeePass([['pin', '1234']])).toBeUndefined();
});

test('Bitwarden gives an id as a UUID or in base64, and a counter earns a warning', () => {
  expect(fromBitwarden(bitwarden)).toEqual({
    passkey: { ...made, credentialId: 'AAECAwQFBgcICQoLDA0O_w', created: bitwarden.creationDate },
  });
  expect(fromBitwarden({ ...bitwarden, credentialId: 'b64.AQID' }).passkey.credentialId).toBe('AQID');
  expect(fromBitwarden({ ...bitwarden, counter: '7' }).warning).toContain('may refuse');
});

const p384 = generateKeyPairSync('ec', { namedCurve: 'P-384' }).privateKey.export({ format: 'pem', type: 'pkcs8' });

test.each([
  [{ keyValue: 'AAAA' }, 'damaged private key'],
  [{ keyValue: p384 }, 'not ES256, EdDSA or RS256'],
  [{ rpId: 'https://example.com/' }, 'names no site'],
  [{ credentialId: null }, 'no credential id'],
  [{ credentialId: 'a b' }, 'damaged credential id'],
  [{ userName: 5 }, 'damaged userName'],
])('a faulty passkey is refused with its reason (%#)', (fault, reason) => {
  expect(() => fromBitwarden({ ...bitwarden, ...fault })).toThrow(reason);
});
