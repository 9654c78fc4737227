// The device file holds the profile key in the clear, so it goes once no key of the device needs it, and no sooner.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { makeHome, makeKey, makeUser } from '../../support/home.ts';
import { startServer } from '../../support/server.ts';

const hasFile = (user) => existsSync(join(user.dir, '.local/share/pgen/device-keys', user.profileId));

/** A user of a key of one type, who has added a key of another. */
async function withTwoKeys(first, second, server) {
  const [key, added] = [makeKey(first), makeKey(second)];
  server?.admin('authorize', key.pub);
  const user = await makeUser(server?.initArgs, { key });
  const password = await user.pgen('example.com', '--quick');
  user.sshAdd(added.file);
  await user.pgen('keys', 'add', added.pub, '--yes');
  const openWith = (only) => {
    user.sshAdd('-D');
    user.sshAdd(only.file);
    return user.pgen('example.com');
  };
  return { user, added, password, openWith };
}

describe.concurrent('the device file', () => {
  test.for([
    ['removing the old key', ({ user }) => ['keys', 'remove', user.key.pub]],
    ['pinning the new key', ({ added }) => ['init', '--quick', '--key', added.pub]],
  ])('is deleted on %s', async ([, command], { expect }) => {
    const keys = await withTwoKeys('ecdsa', 'ed25519');
    const { user, added, password, openWith } = keys;
    expect(hasFile(user)).toBe(true);
    const { code, stderr } = await user.run([...command(keys), '--yes']);
    expect([code, hasFile(user), stderr.includes('kept in a file')]).toEqual([0, false, false]);
    expect(await openWith(added)).toBe(password);
  });

  test.for([
    ['ecdsa', 'ed25519'],
    ['ed25519', 'ecdsa'],
  ])('stays while an %s key with an %s spare are both in use', async ([first, second], { expect }) => {
    const { user, added, password, openWith } = await withTwoKeys(first, second);
    for (const key of [added, user.key, added]) expect(await openWith(key)).toBe(password);
    await openWith(first === 'ed25519' ? user.key : added);
    await user.pgen('keys', 'remove', (first === 'ecdsa' ? user.key : added).pub, '--yes');
    expect([hasFile(user), await user.pgen('example.com')]).toEqual([false, password]);
  });

  test('stays until the server has let the new key in', async ({ expect }) => {
    const server = await startServer();
    const { user, added, password } = await withTwoKeys('ecdsa', 'ed25519', server);
    await user.pgen('keys', 'remove', user.key.pub, '--yes');
    expect(hasFile(user)).toBe(true);
    server.admin('authorize', added.pub);
    expect([await user.pgen('example.com'), hasFile(user)]).toEqual([password, false]);
  });

  test('is deleted after another device has removed the old key', async ({ expect }) => {
    const server = await startServer();
    const { user, added, password, openWith } = await withTwoKeys('ecdsa', 'ed25519', server);
    server.admin('authorize', added.pub);
    const other = await makeHome({ key: added });
    await other.pgen('init', '--quick', '--yes', ...server.initArgs);
    await other.pgen('keys', 'remove', user.key.pub, '--yes');
    expect([await openWith(added), hasFile(user)]).toEqual([password, false]);
  });

  test('gives way to a key that was added from afar, with no phrase asked', async ({ expect }) => {
    const [user, added] = [await makeUser([], { key: makeKey('ecdsa') }), makeKey()];
    const password = await user.pgen('example.com', '--quick');
    await user.pgen('keys', 'add', added.pub, '--yes');
    user.sshAdd(added.file);
    await user.pgen('init', '--quick', '--yes', '--key', added.pub);
    expect([hasFile(user), await user.pgen('example.com')]).toEqual([false, password]);
  });
});
