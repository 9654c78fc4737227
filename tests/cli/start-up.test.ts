import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeUser, PGEN } from '../support/home.ts';

/** One careless import, as of the public suffix list or a word list, doubles the code, and every fetch pays for it. */
const MOST_BYTES = 300_000;

test('pgen SERVICE loads no code of the other features', async () => {
  const user = await makeUser();
  await user.pgen('example.com', '--quick');
  const spy = join(user.dir, 'spy.cjs');
  writeFileSync(spy, "process.on('exit', () => console.error(JSON.stringify(Object.keys(require.cache))));");
  const { stderr } = await user.run(['example.com'], { env: { NODE_OPTIONS: `--require ${spy}` } });
  const loaded = JSON.parse(stderr);
  expect(loaded).toContain(PGEN);
  expect(loaded.reduce((bytes, file) => bytes + statSync(file).size, 0)).toBeLessThan(MOST_BYTES);
});
