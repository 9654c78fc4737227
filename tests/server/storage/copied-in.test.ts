import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeUser, tempDir } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';
import { snapshot } from '../../support/snapshot.ts';

test('a process that has read an older revision builds on a newer one that is copied in', async () => {
  const [user, newer] = [await makeUser(), tempDir()];
  const rollBack = snapshot(user.localData);
  for (const name of ['a', 'b', 'c']) await user.pgen(name, '--quick');
  cpSync(user.localData, newer, { recursive: true });
  rollBack();
  const host = startHost(user);
  expect((await host.call('search', { text: '' })).total).toBe(0);
  cpSync(newer, user.localData, { recursive: true });
  await host.call('create', { service: 'd', username: '', flags: {} });
  expect(await user.json('list', '--names')).toEqual(['a', 'b', 'c', 'd']);
});
