// Reads the QR codes in a picture of a page. The decoder is large, so this loads only when it is used.
import { decodeQRBatch } from 'qr/decode.js';

/** The most pixels a side that the decoder takes. */
const LONGEST_SIDE = 4000;

/** The extension's pages may fetch nothing, not even a data URL. */
function bitmapOf(dataUrl: string): Promise<ImageBitmap> {
  const bytes = Uint8Array.from(atob(dataUrl.slice(dataUrl.indexOf(',') + 1)), (char) => char.charCodeAt(0));
  return createImageBitmap(new Blob([bytes]));
}

async function textsIn(bitmap: ImageBitmap, scale: number): Promise<string[]> {
  const [width, height] = [Math.floor(bitmap.width * scale), Math.floor(bitmap.height * scale)];
  const canvas = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!canvas) return [];
  canvas.drawImage(bitmap, 0, 0, width, height);
  const effort = { maxSize: { width, height }, effort: Number.POSITIVE_INFINITY, timeLimit: 1000 };
  const results = await decodeQRBatch([canvas.getImageData(0, 0, width, height)], effort);
  return results.flat().filter((result) => typeof result === 'string');
}

/** The otpauth links in the QR codes of a picture, given as a data URL. */
export async function otpLinksIn(dataUrl: string): Promise<string[]> {
  const bitmap = await bitmapOf(dataUrl);
  const largest = LONGEST_SIDE / Math.max(bitmap.width, bitmap.height);
  // A code that is drawn with two pixels or so to a square reads better enlarged.
  for (const scale of new Set([Math.min(1, largest), Math.min(2, largest)])) {
    const links = (await textsIn(bitmap, scale)).filter((text) => /^otpauth:\/\//i.test(text));
    if (links.length > 0) return [...new Set(links)];
  }
  return [];
}
