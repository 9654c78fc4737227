// Outlives whatever copied a secret, and clears the clipboard. Its first argument is the seconds until then.
// On Windows the second is the id of the copy. Elsewhere it takes the secret on stdin, copies it too, and answers with
// a line on stdout: an empty one, or the reason why it could not.
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { toPgenError } from '../../core/errors.ts';
import { keep } from './keep.ts';
import { clearOnWindows } from './windows.ts';

async function main(seconds: number, copyId: string | undefined): Promise<void> {
  if (copyId) return sleep(seconds * 1000).then(() => clearOnWindows(copyId));
  process.stdout.on('error', () => {});
  // Not `text`, which would drop a byte order mark from the start.
  const secret = (await buffer(process.stdin)).toString();
  await keep(secret, seconds, () => process.stdout.write('\n')).catch(
    (error) => new Promise((resolve) => process.stdout.write(`${toPgenError(error).message}\n`, resolve)),
  );
}

void main(Number(process.argv[2]), process.argv[3]).finally(() => process.exit());
