import { spawnSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { PgenError } from '../../core/errors.ts';

export interface Outcome {
  ok: boolean;
  stdout: string;
  /** On one line. */
  stderr: string;
}

/** Runs one of the system's programs, which may be outside root's PATH. */
export function attempt(program: string, args: string[]): Outcome {
  const env = { PATH: [process.env.PATH ?? [], '/usr/sbin', '/sbin'].flat().join(delimiter), LC_ALL: 'C' };
  const { error, status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8', env });
  if (error) {
    throw new PgenError('not-found', `The program ${program} cannot be started. Install it, then try again.`);
  }
  return { ok: status === 0, stdout, stderr: stderr.trim().replace(/\s*\n\s*/g, '; ') };
}

/** Like `attempt`, for a program that must succeed. Gives its output. */
export function execute(program: string, args: string[]): string {
  const { ok, stdout, stderr } = attempt(program, args);
  if (ok) return stdout;
  throw new PgenError('bad-config', `${program} failed (${stderr}). Correct that, then try again.`);
}
