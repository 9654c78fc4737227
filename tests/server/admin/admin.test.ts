import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { filesIn, makeHome, makeKey, makeUser, tempDir } from '../../support/home.ts';
import { startServer } from '../../support/server.ts';
import { onBothServers, pgenServer, publicLine, stockSsh } from '../../support/ssh.ts';

const newData = () => join(tempDir(), 'data');

describe('pgen-server', () => {
  test('has help that names every command, and a version', async () => {
    const { stdout } = await pgenServer(['--help']);
    for (const name of ['serve', 'authorize', 'revoke', 'host-key', 'profiles', 'add-key', 'install', 'uninstall']) {
      expect(stdout).toContain(`\n  ${name} `);
    }
    expect((await pgenServer(['--version'])).stdout).toMatch(/^pgen-server \d+\.\d+\.\d+\n$/);
  });

  test.each([
    [[], 'Name a command'],
    [['constructor'], 'no command'],
    [['serve'], '--listen HOST:PORT'],
    [['serve', '--listen', '127.0.0.1:70000'], '--listen HOST:PORT'],
    [['authorize'], 'takes KEY.pub'],
    [['revoke', 'SHA256:short'], '43 characters'],
    [['host-key', '--listen', '127.0.0.1:0'], 'does not take --listen'],
    [['host-key', '--nope'], 'no flag --nope'],
  ])('exits with 2 and makes nothing for %j', async (args, message) => {
    const data = newData();
    expect(await pgenServer([...args, '--data', data])).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
    expect(existsSync(data)).toBe(false);
  });

  test('says so when the port is taken', async () => {
    const { port, data } = await startServer();
    const { code, stderr } = await pgenServer(['serve', '--listen', `127.0.0.1:${port}`, '--data', data]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^pgen-server: Cannot listen.*EADDRINUSE.*\n$/)]);
  });

  test('does not take a mistyped folder for an empty server', async () => {
    const { code, stderr } = await pgenServer(['revoke', makeKey().pub, '--data', newData()]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('is not a data folder')]);
  });
});

describe('the host key', () => {
  test('is made once, in private, even by several commands at once', async () => {
    const data = newData();
    const runs = await Promise.all([1, 2, 3, 4].map(() => pgenServer(['host-key', '--data', data])));
    expect([...new Set(runs.map(({ stdout }) => stdout))]).toEqual([expect.stringMatching(/^SHA256:\S{43}\n$/)]);
    expect([data, join(data, 'host-key')].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  });

  test.each([
    ['empty', () => ''],
    ['cut short', (text) => text.slice(0, 200)],
    ['altered', (text) => text.replace(/^((?:.*\n){4}.{20})(.)/, (_, kept, char) => kept + (char === 'A' ? 'B' : 'A'))],
  ])('is never replaced when it is %s', async (_, damage) => {
    const data = newData();
    const path = join(data, 'host-key');
    await pgenServer(['host-key', '--data', data]);
    writeFileSync(path, damage(readFileSync(path, 'utf8')));
    const before = filesIn(data);
    for (const args of [['host-key'], ['serve', '--listen', '127.0.0.1:0']]) {
      const { code, stderr } = await pgenServer([...args, '--data', data], { timeout: 20_000 });
      expect([code, stderr]).toEqual([1, expect.stringContaining(`${path} is damaged`)]);
    }
    expect(filesIn(data)).toEqual(before);
  });
});

describe('authorize', () => {
  test('keeps every key of commands run at once, and each key once', async () => {
    const [data, keys] = [newData(), [1, 2, 3, 4, 5].map(() => makeKey())];
    await Promise.all(keys.map(({ pub }) => pgenServer(['authorize', pub, '--data', data])));
    await pgenServer(['authorize', keys[0].pub, '--data', data]);
    const lines = readFileSync(join(data, 'authorized_keys'), 'utf8').trim().split('\n');
    expect(lines.sort()).toEqual(keys.map(publicLine).sort());
  });

  test('refuses a private key, a missing file and text that is no key', async () => {
    const [data, key, junk] = [newData(), makeKey(), join(tempDir(), 'junk')];
    writeFileSync(junk, 'ssh-ed25519 AAAA broken\n');
    for (const [file, message] of [
      [key.file, 'is a private key'],
      [`${junk}.gone`, 'no such file'],
      [junk, 'holds no SSH public key'],
    ]) {
      expect(await pgenServer(['authorize', file, '--data', data])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(message),
      });
    }
    expect(existsSync(data)).toBe(false);
  });

  test('the standalone server does not count a line with options that it cannot enforce', async () => {
    const [home, server] = [await makeHome(), await startServer()];
    writeFileSync(join(server.data, 'authorized_keys'), `restrict ${publicLine(home.key)}\n`);
    expect((await stockSsh(home, server, { PGEN_SERVICE: 'a' })).stderr).toContain('Permission denied');
  });
});

onBothServers((start) => {
  test('add-key gives a new key the profile of a lost one', async () => {
    const old = await makeHome();
    const server = await start(old.key);
    const password = (await stockSsh(old, server, { PGEN_SERVICE: 'example.com' })).stdout;
    const fresh = await makeHome();
    chmodSync(dirname(fresh.key.pub), 0o700);
    server.admin('add-key', 'personal', fresh.key.pub);

    const [profile] = JSON.parse(server.admin('profiles', '--json'));
    expect(profile.keys).toMatchObject(
      [old, fresh].map(({ key }) => ({ fingerprint: key.fingerprint, role: 'owner' })),
    );
    expect(server.admin('profiles')).toContain(`${profile.id}  personal  plain\n  ${old.key.fingerprint}  owner`);
    expect((await stockSsh(fresh, server, { PGEN_SERVICE: 'example.com', PGEN_PROFILE: profile.id })).stdout).toBe(
      password,
    );
    expect(readFileSync(join(server.data, 'profiles', profile.id, 'log.1.jsonl'), 'utf8')).toContain('admin-add-key');
    const owners = Object.keys(filesIn(server.data)).map((path) => statSync(path).uid);
    expect(new Set(owners)).toEqual(new Set([statSync(server.data).uid]));
  });
});

describe('add-key', () => {
  test('asks for an id when a name is shared, and knows when there is no such profile', async () => {
    const homes = [await makeHome(), await makeHome()];
    const server = await startServer(...homes.map(({ key }) => key));
    for (const home of homes) await stockSsh(home, server, { PGEN_SERVICE: 'a' });
    const before = filesIn(server.data);
    expect(() => server.admin('add-key', 'personal', makeKey().pub)).toThrow('Name one by its id');
    expect(() => server.admin('add-key', '../x', makeKey().pub)).toThrow('has no profile "../x"');
    expect(filesIn(server.data)).toEqual(before);
  });

  test('works on the local server when no folder is named', async () => {
    const [user, key] = [await makeUser(), makeKey()];
    expect((await pgenServer(['add-key', user.profileId, key.pub], { env: user.env })).code).toBe(0);
    expect((await pgenServer(['profiles'], { env: user.env })).stdout).toContain(`${key.fingerprint}  owner`);
  });
});
