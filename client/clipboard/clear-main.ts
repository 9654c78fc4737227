// Outlives whatever copied a secret. Takes the secret on stdin, waits, and clears the clipboard if it still holds it.
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { findClipboard, readClipboard, writeClipboard } from './tools.ts';

async function clearLater(seconds: number): Promise<void> {
  const secret = await text(process.stdin);
  await sleep(seconds * 1000);
  const tool = findClipboard();
  if (readClipboard(tool) === secret) await writeClipboard(tool.clear ?? tool.copy, '');
}

void clearLater(Number(process.argv[2]));
