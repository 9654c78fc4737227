import { expect, test } from 'vitest';
import {
  deriveCheck,
  deriveSeed,
  deriveShare,
  deriveStorageKey,
  deriveText,
  passphraseSalt,
} from '../../../core/trusted/derivation.ts';
import { openVersion } from '../../../core/trusted/secret-version.ts';
import vectors from '../../vectors/derivation-1.json';

const bytes = (hex) => Buffer.from(hex, 'hex');

test.each(vectors.derivations)('algorithm 1: $name', ({ input, output }) => {
  const share = deriveShare(bytes(input.serverKey), input);
  const seed = deriveSeed(bytes(input.profileKey), input, share, bytes(input.salt));
  const text = deriveText(seed, input.recipe);
  expect({
    share: share.toString('hex'),
    seed: seed.toString('hex'),
    text,
    check: deriveCheck(seed, text),
    storageKey: deriveStorageKey(seed).toString('hex'),
  }).toEqual(output);
});

test.each(vectors.passphrases)('the salt of a passphrase, in either normal form', ({ passphrase, profileId, salt }) => {
  for (const form of ['NFC', 'NFD'])
    expect(passphraseSalt(passphrase.normalize(form), profileId).toString('hex')).toBe(salt);
});

test('a version with a changed recipe gives an error, not another password', () => {
  const [{ input, output }] = vectors.derivations;
  const inputs = { profileKey: bytes(input.profileKey), label: input, share: bytes(output.share), salt: bytes('') };
  const version = { ...input, salt: 'none', flags: {}, check: output.check };
  expect(openVersion(inputs, version)).toBe(output.text);
  expect(() => openVersion(inputs, { ...version, recipe: { ...input.recipe, length: 15 } })).toThrow(
    /fails its check value/,
  );
});

test('a recipe whose runs cannot be avoided is refused', () => {
  const recipe = { kind: 'chars', length: 4, alphabet: 'ab', required: [], maxRun: 1 };
  expect(() => deriveText(Buffer.alloc(64), recipe)).toThrow(/runs of at most 1/);
});
