import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { tempDir } from './home.ts';

/** Gives a profile one secret of each kind. Resolves to a function that reads them all from any home. */
export async function furnish(user, ...flags) {
  const salt = join(tempDir(), 'salt');
  writeFileSync(salt, 'pepper');
  await user.pgen('old.example', '--quick', '-u', 'me', ...flags);
  await user.pgen('rotate', 'old.example', '--yes', ...flags);
  await user.pgen('rename', 'old.example', 'example.com', '--yes', ...flags);
  await user.pgen('bank', '--quick', '--salt-file', salt, ...flags);
  await user.run(['store', 'router', ...flags], { input: 'hunter2' });
  const reads = [
    ['example.com'],
    ['example.com', '--previous'],
    ['bank', '--salt-file', salt],
    ['router'],
    ['x', '--throwaway'],
  ];
  const passwords = (home) => Promise.all(reads.map((args) => home.pgen(...args, ...flags)));
  return { passwords, before: await passwords(user) };
}

export function failure(pattern) {
  return { code: 1, stdout: '', stderr: expect.stringMatching(pattern) };
}
