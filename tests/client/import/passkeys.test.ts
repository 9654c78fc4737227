import { spawn } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { atEnd, BARE_ENV, makeKey } from '../../support/home.ts';
import { released } from '../../support/released.ts';
import { startServer } from '../../support/server.ts';
import { database, entry } from './keepass/vaults.ts';
import { fileOf, makeMover, read } from './support.ts';

const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const PEM = privateKey.export({ format: 'pem', type: 'pkcs8' });
const credential = {
  credentialId: '00010203-0405-0607-0809-0a0b0c0d0e0f',
  keyValue: privateKey.export({ format: 'der', type: 'pkcs8' }).toString('base64url'),
  rpId: 'a.example',
  userName: 'kim',
};
const bitwarden = (...fido2Credentials) =>
  JSON.stringify({
    folders: [{ id: '1', name: 'Home' }],
    items: [
      {
        name: 'Shop',
        folderId: '1',
        login: { username: 'kim', password: 'pw', uris: [{ uri: 'a.example' }], fido2Credentials },
      },
    ],
  });
const PASSKEY = { rpId: 'a.example', credentialId: 'AAECAwQFBgcICQoLDA0ODw', privateKey: PEM };

test("KeePassXC's passkey is no field that could be revealed, in the entry or in its history", async () => {
  const strings = {
    KPEX_PASSKEY_RELYING_PARTY: 'a.example',
    KPEX_PASSKEY_CREDENTIAL_ID: PASSKEY.credentialId,
    KPEX_PASSKEY_PRIVATE_KEY_PEM: PEM,
  };
  const history = `<History>${entry({ ...strings, KPEX_PASSKEY_PRIVATE_KEY_PEM: 'old' })}</History>`;
  const [{ passkeys, ...account }] = (await read(database(entry(strings, history)))).accounts;
  expect(passkeys).toMatchObject([PASSKEY]);
  expect(account).toEqual({ service: 'a.example', username: '', password: '', notes: '', sites: [] });
});

test('an account gains a passkey once, with a released server too', { timeout: 180_000 }, async () => {
  const key = makeKey();
  const server = await startServer(key);
  await server.stop();
  const args = [released().server, 'serve', '--listen', `127.0.0.1:${server.port}`, '--data', server.data];
  const old = spawn(process.execPath, args, { env: BARE_ENV });
  atEnd(() => old.kill());
  await once(old.stderr, 'data');
  const user = await makeMover(server.initArgs, { key });
  expect(await user.import(bitwarden())).toMatchObject({ added: 1 });
  expect(await user.import(bitwarden(credential))).toMatchObject({ extended: 1, conflicts: [] });
  expect(await user.import(bitwarden(credential))).toMatchObject({ extended: 0, present: 1 });
  expect(await user.export()).toMatchObject([{ password: 'pw', title: 'Shop', folder: 'Home', passkeys: [PASSKEY] }]);
  const csv = await user.run(['export', '--format', 'csv', '--yes']);
  expect([csv.stdout.includes('PRIVATE'), csv.stderr]).toEqual([
    false,
    expect.stringContaining('no place for passkeys'),
  ]);
});

test('a plain profile takes the login without its passkey, and says to keep the original', async () => {
  const user = await makeMover(['--plain']);
  const { stderr } = await user.run(['import', fileOf(bitwarden(credential)), '--yes']);
  expect(stderr).toMatch(
    /need a sealed profile.*Warning: .*passkeys of item 1 were NOT imported, so keep the original/s,
  );
  expect(await user.export()).toEqual([expect.not.objectContaining({ passkeys: expect.anything() })]);
});
