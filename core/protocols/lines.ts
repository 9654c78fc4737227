import { PgenError } from '../errors.ts';
import { LIMITS } from '../limits.ts';

/** Cuts a byte stream into lines. The function that it gives takes a chunk, and throws once a line is too long. */
export function lineSplitter(maxBytes: number = LIMITS.messageBytes): (chunk: Buffer) => string[] {
  let held: Buffer[] = [];
  let size = 0;
  const hold = (part: Buffer): void => {
    size += part.length;
    if (size > maxBytes) {
      throw new PgenError('too-large', `A message is over the limit of ${maxBytes} bytes. Send less at a time.`);
    }
    if (part.length > 0) held.push(part);
  };
  return (chunk) => {
    const lines: string[] = [];
    let start = 0;
    for (let end = chunk.indexOf(10); end >= 0; start = end + 1, end = chunk.indexOf(10, start)) {
      hold(chunk.subarray(start, end));
      lines.push(Buffer.concat(held).toString());
      [held, size] = [[], 0];
    }
    hold(chunk.subarray(start));
    return lines;
  };
}
