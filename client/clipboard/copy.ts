import { spawn } from 'node:child_process';
import { finished } from 'node:stream/promises';
import type { Config } from '../config.ts';
import { installedPath } from '../installation.ts';
import { findClipboard, writeClipboard } from './tools.ts';

/** Copies `text`, and leaves a process behind to clear it. Gives the seconds until then. */
export async function copyForAWhile(text: string, { clipboardSeconds = 45 }: Config): Promise<number> {
  await writeClipboard(findClipboard().copy, text);
  const args = [installedPath('pgen-clear.cjs'), String(clipboardSeconds)];
  const clearer = spawn(process.execPath, args, {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    windowsHide: true,
  });
  clearer.unref();
  await finished(clearer.stdin.end(text));
  return clipboardSeconds;
}
