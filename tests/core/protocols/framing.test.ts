import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lineSplitter } from '../../../core/protocols/lines.ts';
import { frame, frameSplitter } from '../../../native-host/framing.ts';

const cuts = fc.array(fc.nat(400));
const texts = fc.array(fc.string({ unit: 'grapheme' }));

function feed(split, bytes, offsets) {
  const ends = [...offsets.toSorted((a, b) => a - b), Infinity];
  return ends.flatMap((end, index) => split(bytes.subarray(ends[index - 1] ?? 0, end)));
}

test('lines come out whole wherever the stream is cut', () => {
  const holds = (lines, offsets) => {
    expect(feed(lineSplitter(), Buffer.from(lines.map((line) => `${line}\n`).join('')), offsets)).toEqual(lines);
  };
  fc.assert(fc.property(texts, cuts, holds), { seed: 5 });
});

test('a line is refused as soon as it is too long', () => {
  const split = lineSplitter(10);
  expect(split(Buffer.from('0123456789\n012345'))).toEqual(['0123456789']);
  expect(() => split(Buffer.from('67890'))).toThrow(/over the limit/);
});

test('native messages come out whole wherever the stream is cut', () => {
  const holds = (results, offsets) => {
    const replies = results.map((result, id) => ({ v: 1, id, result }));
    expect(feed(frameSplitter(), Buffer.concat(replies.map(frame)), offsets).map((json) => JSON.parse(json))).toEqual(
      replies,
    );
  };
  fc.assert(fc.property(texts, cuts, holds), { seed: 6 });
});

test('a reply that the browser would not take becomes an error', () => {
  const reply = JSON.parse(frame({ v: 1, id: 7, result: 'x'.repeat(2 ** 20) }).subarray(4));
  expect(reply).toMatchObject({ id: 7, error: { code: 'too-large' } });
});
