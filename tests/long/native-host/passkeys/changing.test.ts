import { expect, test } from 'vitest';
import { lossOf } from '../../../../core/copy/losses.ts';
import { ORIGIN, rpId, saltedShop, setUp } from '../../../native-host/passkeys/shop.ts';
import { editDatabase } from '../../../support/database.ts';
import { at, creation, register, signIn } from '../../../support/passkeys/host.ts';
import { runReleased } from '../../../support/released.ts';

test('a salted passkey whose listing the released restore has dropped still signs, and for its site alone', async () => {
  const { user, host, backup, change, more } = await saltedShop();
  await user.pgen('backup', backup);
  const known = await register(host(), ORIGIN, 'me', more);
  expect(await runReleased(user, ['restore', backup, '--yes'], { input: user.recoveryPhrase })).toMatchObject({
    code: 0,
  });
  await change('undo', 'my shop');
  await expect(signIn(host(), ORIGIN, known, { salt: more.salt })).rejects.toMatchObject({ code: 'forbidden' });
  await signIn(host(), ORIGIN, known, more);
  // That sign-in has made the listing anew.
  await expect(signIn(host(), ORIGIN, known, { salt: more.salt })).rejects.toThrow('No passkey is offered');
  await expect(signIn(host(), 'https://evil.test', known)).rejects.toThrow('No passkey is offered');
});

test('a removed passkey comes back though its account’s name has been taken', async () => {
  const { user, host, change } = await setUp();
  const known = await register(host(), ORIGIN, 'me', { rpId });
  await change('passkeys', 'remove', rpId);
  const password = await user.pgen('other.test', '-u', 'me', '--quick');
  await change('rename', 'other.test', rpId);
  expect(await change('passkeys', 'restore', rpId)).toContain('shop.test/2 (me)');
  await signIn(host(), ORIGIN, known, { rpId });
  expect(await user.pgen(rpId)).toBe(password);
});

test('a passkey under the name of a removed account says what stays behind, and so does its undo', async () => {
  const { user, host, change } = await setUp();
  const password = await user.pgen(rpId, '-u', 'me', '--quick');
  await change('remove', rpId);
  const asked = { target: at(ORIGIN), request: creation('me', { rpId }), place: { profile: user.profileId } };
  const { notices } = await host().call('passkeyCreate', asked);
  expect.soft(notices).toEqual([expect.stringMatching(/had been removed.*password/)]);
  expect(await change('undo', rpId)).toContain('1 passkey');
  await change('undo', rpId);
  expect(await user.pgen(rpId)).toBe(password);
});

test('of two questions that each propose the same new account, the second adds to the first’s', async () => {
  const { user, host } = await setUp();
  const asked = { target: at(ORIGIN), request: creation('me', { rpId }), place: { profile: user.profileId } };
  for (const _ of [1, 2]) await host().call('passkeyCreate', asked);
  expect(await host().account(rpId)).toMatchObject({ passkeys: 2 });
});

test('a salt that only passkeys have counts as any other: a further field takes it, and a slip is noticed', async () => {
  const { user, host, right, wrong } = await setUp();
  await register(host(), ORIGIN, 'me', { rpId, salt: { saltFile: right } });
  expect
    .soft(await user.run([rpId, '--quick']))
    .toMatchObject({ code: 1, stderr: expect.stringContaining('salt file') });
  expect.soft(await user.run([rpId, '--field', 'pin', '--quick', '--salt-file', wrong])).toMatchObject({ code: 1 });
  const asked = { target: at(ORIGIN), request: creation('you', { rpId }), place: { profile: user.profileId } };
  const { notices } = await host().call('passkeyCreate', { ...asked, salt: { saltFile: wrong } });
  expect(notices).toEqual([expect.stringContaining('opens none')]);
  const other = await user.run(['other.test', '--quick', '--salt-file', right]);
  expect(other.stderr).not.toContain('opens none');
});

test('a CSV export has no place for a passkey, and so needs no passkey’s salt', async () => {
  const { host, right, change } = await setUp();
  await register(host(), ORIGIN, 'me', { rpId, salt: { saltFile: right } });
  expect(await change('export', '--format', 'csv')).toMatch(/no place for passkeys.*shop.test \(me\)/);
});

test('a rollback that takes back the restoring of a passkey counts as one that changes its account', async () => {
  const { user, host, change } = await setUp();
  await user.pgen(rpId, '-u', 'me', '--quick');
  await register(host(), ORIGIN, 'me', { rpId });
  await change('passkeys', 'remove', rpId);
  const states = [];
  const look = () => editDatabase(user.localData, user.profileId, (_, accounts) => states.push(accounts));
  look();
  await change('passkeys', 'restore', rpId);
  look();
  const [[present], [seen]] = states;
  expect(lossOf(seen, present)).toMatchObject([{ lacks: [], undoneParts: [expect.any(String)] }]);
});
