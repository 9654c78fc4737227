import { once } from 'node:events';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { twoDevices } from '../../../client/offline/support.ts';
import { runReleased } from '../../../support/released.ts';

/** A file for --require, with which a server dies when it gets the request `op`. */
function dyingAt(op, folder) {
  const path = join(folder, 'mortal.cjs');
  writeFileSync(
    path,
    `const { parse } = JSON;
    JSON.parse = (...args) => {
      const message = parse(...args);
      if (message?.op === '${op}') process.kill(process.pid, 'SIGKILL');
      return message;
    };`,
  );
  return path;
}

test('an update transfers only what changed', async () => {
  const { gate, laptop, desktop, copyFile } = await twoDevices();
  const rows = Array.from({ length: 400 }, (_, index) => `https://site${index}.example,me,secret-${index}`);
  writeFileSync(join(desktop.dir, 'many.csv'), `url,username,password\n${rows.join('\n')}\n`);
  await desktop.pgen('import', 'many.csv', '--yes');
  await laptop.pgen('site1.example');
  const rotated = await desktop.pgen('rotate', 'site2.example', '--yes');
  gate.bytes = 0;
  await laptop.pgen('site1.example');
  expect(gate.bytes).toBeLessThan(statSync(copyFile).size / 10);
  expect(await laptop.pgen('site2.example', '--offline')).toBe(rotated);
});

test('its own change or purge is in the copy, though the server dies right after saving it', async () => {
  const { server, laptop, desktop } = await twoDevices();
  const old = await laptop.pgen('a', '--quick');
  await laptop.pgen('purged', '--quick');
  const mortal = dyingAt('groups', laptop.dir);
  await server.stop();
  const lastWords = async (...args) => {
    await server.start(['--require', mortal]);
    const died = once(server.process, 'exit');
    const output = await laptop.pgen(...args);
    await died;
    return output;
  };
  const rotated = await lastWords('rotate', 'a', '--yes');
  const made = await lastWords('new', '--quick');
  expect(JSON.parse(await lastWords('remove', 'purged', '--purge', '--yes', '--json')).stillIn).toEqual([]);
  const reads = [['a'], ['a', '--previous'], ['new'], ['list', '--names']];
  expect(await Promise.all(reads.map((args) => laptop.pgen(...args)))).toEqual([rotated, old, made, 'a\nnew']);

  await server.start();
  const later = await desktop.pgen('rotate', 'new', '--yes');
  expect(await laptop.run(['a'])).toEqual({ code: 0, stdout: `${rotated}\n`, stderr: '' });
  expect([await laptop.pgen('a', '--offline'), await laptop.pgen('new', '--offline')]).toEqual([rotated, later]);
});

test('a copy that the last release has written in is searched here, and one from here is listed in order there', async () => {
  const { server, laptop } = await twoDevices();
  const asReleased = async (...args) => (await runReleased(laptop, args, { commit: '9d83183' })).stdout;
  for (const name of ['z', 'a']) await laptop.pgen(name, '--quick');
  expect(await asReleased('list', '--names', '--offline')).toBe('a\nz\n');
  await server.stop();
  await server.start(['--require', dyingAt('copy', laptop.dir)]);
  await asReleased('bank', '--quick');
  expect(await laptop.pgen('list', 'bank', '--names', '--offline')).toBe('bank');
});
