// How the host keeps passkeys, and what it refuses to do with them.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { storedIn } from '../../support/database.ts';
import { failure } from '../../support/furnish.ts';
import { atEnd, makeKey, makeUser } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';
import { assertion, at, creation, register, signIn } from '../../support/passkeys/host.ts';

let user, host;

beforeAll(async () => {
  user = await makeUser();
  host = startHost(user, { env: user.env });
});

const refusal = (code) => expect.objectContaining({ code });
const offered = async (origin, more) =>
  (await host.call('passkeyChoices', { target: at(origin), request: assertion(more) })).passkeys;

test('a passkey joins the user’s account, adds no site, replaces none, and signs by its own relying party alone', async () => {
  const [origin, rpId] = ['https://login.shop.test', 'shop.test'];
  const password = await user.pgen('my shop', '-u', 'Me', '--site', 'login.shop.test', '--quick');
  const both = [await register(host, origin, 'me', { rpId }), await register(host, origin, 'me', { rpId })];
  expect(await user.json('list', 'shop')).toMatchObject([{ sites: ['login.shop.test'], fields: ['password'] }]);
  expect(await user.pgen('list', 'shop')).toContain('+passkey');
  await user.pgen('edit', 'my shop', '--site', 'evil.test', '--remove-site', 'login.shop.test', '--yes');
  await user.pgen('rename', 'my shop', 'renamed', '--yes');
  for (const known of both) await signIn(host, 'https://www.shop.test', known, { rpId });
  expect(await user.pgen('renamed')).toBe(password);

  const [passkey] = await offered('https://shop.test');
  expect([await offered('https://evil.test'), await offered(origin)]).toEqual([[], []]);
  for (const [target, request] of [
    [at('https://evil.test'), assertion()],
    [at('https://evil.test'), assertion({ rpId })],
    [{ origin, topOrigin: 'https://evil.test' }, assertion({ rpId })],
    [at('http://shop.test'), assertion()],
    [at('https://shop.test'), assertion({ allowCredentials: [] })],
    [at('https://shop.test'), assertion({ allowCredentials: ['AAAA'] })],
  ]) {
    await expect(host.call('passkeyGet', { target, request, passkey })).rejects.toEqual(refusal('forbidden'));
  }
});

test('reveal, copy and fill refuse a passkey, and the server’s disk has no key or id', async () => {
  const { passkey, credential } = await register(host, 'https://secret.test', 'me');
  const secret = { account: passkey.account, field: `Passkey ${passkey.id}`, target: at('https://secret.test') };
  for (const op of ['reveal', 'copy', 'fill'])
    await expect(host.call(op, secret)).rejects.toThrow('for PGen’s own use');
  expect(await host.account('secret.test')).toMatchObject({ secrets: [], passkeys: 1, sites: ['secret.test'] });
  expect(await user.run(['get', 'secret.test', '--field', secret.field])).toMatchObject({ code: 1, stdout: '' });
  const stored = JSON.stringify(storedIn(user.localData));
  expect([secret.field, 'PRIVATE KEY', credential.id].map((text) => stored.includes(text))).toEqual([
    true,
    false,
    false,
  ]);
});

test('an excluded passkey, or a plain profile, saves nothing', async () => {
  const { credential } = await register(host, 'https://once.test', 'me');
  const excludeCredentials = [credential.id];
  await expect(register(host, 'https://once.test', 'me', { excludeCredentials })).rejects.toEqual(refusal('exists'));
  await register(host, 'https://elsewhere.test', 'me', { excludeCredentials });
  expect(await offered('https://once.test')).toHaveLength(1);
  const plain = await makeUser(['--plain']);
  const asked = { target: at('https://once.test'), request: creation('me'), place: { profile: plain.profileId } };
  const plainHost = startHost(plain, { env: plain.env });
  for (const op of ['passkeyChoices', 'passkeyCreate'])
    await expect(plainHost.call(op, asked)).rejects.toThrow('need a sealed profile');
  expect(await plain.json('list')).toEqual([]);
});

test('a passkey takes its account’s salt, and a wrong one saves and signs nothing', async () => {
  const [origin, right, wrong] = ['https://salted.test', join(user.dir, 'right'), join(user.dir, 'wrong')];
  for (const file of [right, wrong]) writeFileSync(file, file);
  await user.pgen('salted.test', '-u', 'me', '--salt-file', right, '--quick');
  await expect(register(host, origin, 'me')).rejects.toEqual(refusal('needs-salt-file'));
  await expect(register(host, origin, 'me', { salt: { saltFile: wrong } })).rejects.toEqual(refusal('wrong-salt'));
  const known = await register(host, origin, 'me', { salt: { saltFile: right } });
  await expect(signIn(host, origin, known, { salt: { saltFile: wrong } })).rejects.toEqual(refusal('wrong-salt'));
  const edited = await user.run(['edit', 'salted.test', '--salt-file', right, '--new-salt-file', wrong, '--yes']);
  expect(edited).toMatchObject({ code: 0, stderr: expect.stringContaining('passkeys keep the salt') });
  await signIn(host, origin, known);
  expect(await offered(origin)).toHaveLength(1);
});

test.each(['ed25519', 'ecdsa'])('each user verification takes a new signature by the agent (%s)', async (type) => {
  const [SIGN_REQUEST, FAILURE] = [13, Buffer.of(0, 0, 0, 1, 5)];
  const owner = await makeUser([], { key: makeKey(type) });
  const [path, asked] = [join(owner.dir, 'watched'), new Set()];
  let refuses = false;
  const watcher = createServer((socket) => {
    const agent = connect(owner.env.SSH_AUTH_SOCK).on('error', () => {});
    agent.pipe(socket).on('error', () => {});
    socket
      .on('close', () => agent.destroy())
      .on('data', (request) => {
        const verifies = request[4] === SIGN_REQUEST && request.includes('pgen-verify-1');
        if (verifies) asked.add(request.toString('hex'));
        if (verifies && refuses) socket.write(FAILURE);
        else agent.write(request);
      });
  });
  await once(watcher.listen(path), 'listening');
  atEnd(() => void watcher.close());
  const [watched, origin] = [startHost(owner, { env: { SSH_AUTH_SOCK: path } }), 'https://verify.test'];
  const known = await register(watched, origin, 'me');
  const verified = [];
  for (const userVerification of ['required', 'preferred', 'discouraged']) {
    verified.push((await signIn(watched, origin, known, { userVerification })).userVerified);
  }
  expect([verified, asked.size]).toEqual([[true, true, false], 3]);
  refuses = true;
  await expect(signIn(watched, origin, known)).rejects.toEqual(refusal('agent-refused'));
  await expect(register(watched, origin, 'other')).rejects.toEqual(refusal('agent-refused'));
  expect(await owner.json('passkeys', 'list')).toHaveLength(1);
});

test('the terminal lists passkeys, removes one, and brings it back by undo or by restore', async () => {
  const origin = 'https://terminal.test';
  const [ann, bob] = [await register(host, origin, 'ann'), await register(host, origin, 'bob')];
  const id = ann.passkey.id.slice(0, 8);
  expect(await user.pgen('passkeys', 'list', origin)).toMatch(
    new RegExp(`^terminal.test  ann  \\d{4}-\\d\\d-\\d\\d  ${id}\nterminal.test  bob`),
  );
  expect(await user.run(['passkeys', 'remove', 'terminal.test', '--yes'])).toEqual(
    failure(new RegExp(`Several.*${id}`, 's')),
  );
  expect(await user.run(['passkeys', 'remove', id])).toEqual(failure(/nothing else.*--yes/s));
  expect(await user.run(['passkeys', 'remove', 'nowhere.test'])).toEqual(failure(/no passkey for nowhere.test/));
  await user.pgen('passkeys', 'remove', id, '--yes');
  await expect(signIn(host, origin, ann)).rejects.toThrow('No passkey is offered');
  expect((await user.run(['undo', 'terminal.test', '-u', 'ann', '--yes'])).stderr).toContain(
    'passkey of terminal.test (ann) will be brought back',
  );
  await signIn(host, origin, ann);

  await user.pgen('passkeys', 'remove', 'terminal.test', '-u', 'bob', '--yes');
  const password = await user.pgen('terminal.test', '-u', 'bob', '--quick', '--yes');
  expect(await user.json('passkeys', 'list', '--removed')).toMatchObject([{ credentialId: bob.credential.id }]);
  await user.pgen('passkeys', 'restore', 'terminal.test', '--yes');
  await signIn(host, origin, bob);
  expect(await user.pgen('terminal.test', '-u', 'bob')).toBe(password);
});

test('"pgen passkeys" alone is still the account of that name', async () => {
  expect(await user.pgen('passkeys', '--quick')).toBe(await user.pgen('get', '--', 'passkeys'));
});
