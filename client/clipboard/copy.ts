import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { PgenError } from '../../core/errors.ts';
import type { Config } from '../config.ts';
import { installedPath } from '../installation.ts';
import { clipboardSystem } from './tools.ts';

/** Copies `text`, marked as a secret, and leaves a process behind to clear it. Gives the seconds until then. */
export async function copyForAWhile(text: string, { clipboardSeconds = 45 }: Config): Promise<number> {
  const args = [installedPath('pgen-clear.cjs'), String(clipboardSeconds)];
  if (clipboardSystem() === 'Windows') await (await import('./windows.ts')).copyOnWindows(text, args);
  else await handToClearer(text, args);
  return clipboardSeconds;
}

async function handToClearer(text: string, args: string[]): Promise<void> {
  const clearer = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'ignore'], detached: true, cwd: '/' });
  clearer.on('error', () => {}).unref();
  clearer.stdin.on('error', () => {}).end(text);
  const { value: fault } = await createInterface(clearer.stdout)[Symbol.asyncIterator]().next();
  clearer.stdout.destroy();
  if (fault === '') return;
  throw new PgenError('no-clipboard', fault ?? `${args[0]} ended without copying. Install PGen again.`);
}
