// Text files that people supply.
import { parsePublicKey, type SshKey } from '../core/trusted/ssh-key.ts';
import { readUserFile } from './files.ts';

/** Text as editors save it: UTF-8, or UTF-16 with a byte-order mark. */
export function decodeText(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff')
    return new TextDecoder(mark === 'fffe' ? 'utf-16le' : 'utf-16be').decode(bytes);
  return bytes.toString().replace(/^\ufeff/, '');
}

export function readKeyFile(file: string): SshKey {
  return parsePublicKey(decodeText(readUserFile(file, 1024 * 1024)), file);
}
