// Native messaging: each message is its length in four little-endian bytes, then that much JSON.
import { PgenError } from '../core/errors.ts';
import { LIMITS } from '../core/limits.ts';
import { errorReply, type Reply } from '../core/protocols/message.ts';

const tooLarge = (): PgenError =>
  new PgenError(
    'too-large',
    `A message is over the limit of ${LIMITS.nativeMessageBytes} bytes. Ask for less at a time.`,
  );

/** Cuts a byte stream into messages. One that is too large comes out as an error, and its bytes are skipped. */
export function frameSplitter(): (chunk: Buffer) => (string | PgenError)[] {
  let held: Buffer = Buffer.alloc(0);
  let toSkip = 0;
  return (chunk) => {
    const messages: (string | PgenError)[] = [];
    held = Buffer.concat([held, chunk]);
    for (;;) {
      const skipped = Math.min(toSkip, held.length);
      [held, toSkip] = [held.subarray(skipped), toSkip - skipped];
      if (held.length < 4) return messages;
      const length = held.readUInt32LE();
      if (length > LIMITS.nativeMessageBytes) messages.push(tooLarge());
      else if (held.length >= 4 + length) messages.push(held.toString('utf8', 4, 4 + length));
      else return messages;
      toSkip = 4 + length;
    }
  };
}

/** The bytes of a reply. A browser drops a host that sends too much, so that becomes an error. */
export function frame(reply: Reply): Buffer {
  const json = Buffer.from(JSON.stringify(reply));
  if (json.length > LIMITS.nativeMessageBytes) return frame(errorReply(reply.id, tooLarge()));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(json.length);
  return Buffer.concat([length, json]);
}
