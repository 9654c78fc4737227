import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encrypt, pack, randomId, uint32 } from '../../../core/trusted/bytes.ts';

test('pack is each length and its bytes, for any text, number or bytes', () => {
  const text = fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)) });
  const parts = fc.array(fc.oneof(text, fc.string({ unit: 'grapheme' }), fc.nat(), fc.uint8Array()));
  const bytesOf = (part) => Buffer.from(typeof part === 'object' ? part : String(part).normalize('NFC'));
  const plainly = (all) => Buffer.concat(all.map(bytesOf).flatMap((bytes) => [uint32(bytes.length), bytes]));
  fc.assert(
    fc.property(parts, (all) => pack(...all).equals(plainly(all))),
    { seed: 1, numRuns: 1000 },
  );
});

test('no id or nonce comes twice', () => {
  const key = Buffer.alloc(32);
  const drawn = Array.from({ length: 500 }, () => [
    randomId().slice(0, 24),
    encrypt(key, key, key).toString('hex', 0, 12),
  ]);
  expect(new Set(drawn.flat()).size).toBe(1000);
});
