// QR codes as lines of text. A character cell holds two modules, one above the other.
import { encodeQR } from 'qr';
import { PgenError } from '../../core/errors.ts';

const QUIET_ZONE = 4;
/** The most bytes that a code holds, with medium and with low error correction. */
const [MEDIUM_BYTES, LOW_BYTES] = [2331, 2953];

/** The light modules are the drawn ones, so the lines are for light text on a dark ground. */
export function qrLines(text: string): string[] {
  const size = Buffer.byteLength(text);
  if (size > LOW_BYTES) {
    throw new PgenError('too-large', `A QR code holds ${LOW_BYTES} bytes, and this secret has more. Use --clip.`);
  }
  const dark = encodeQR(text, 'raw', { border: QUIET_ZONE, ecc: size > MEDIUM_BYTES ? 'low' : 'medium' });
  return dark.flatMap((row, y) =>
    y % 2 === 0 ? row.map((upper, x) => '█▄▀ '[Number(upper) + 2 * Number(dark[y + 1]?.[x] ?? false)]).join('') : [],
  );
}
