import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeHome, makeUser } from '../../support/home.ts';
import { onBothServers, stockSsh } from '../../support/ssh.ts';

onBothServers((start) => {
  let home;
  let server;
  const ssh = (variables, options) => stockSsh(home, server, variables, options);
  const password = async (variables) => {
    const { code, stdout, stderr } = await ssh(variables);
    expect(code, stderr).toBe(0);
    return stdout.replace(/\n$/, '');
  };
  beforeAll(async () => {
    home = await makeHome();
    server = await start(home.key);
  });

  test('first contact makes a plain profile, prints the password alone, and the parameters to stderr', async () => {
    const first = await ssh({ PGEN_SERVICE: 'example.com', PGEN_LENGTH: 24 });
    expect(first.stdout).toMatch(/^\S{24}\n$/);
    expect(first.stderr).toMatch(/Made a plain profile.*service: example\.com.*24 characters/s);
    expect(first.stderr).not.toContain(first.stdout.trim());
    expect((await ssh({ PGEN_SERVICE: 'https://www.Example.com/login' })).stdout).toBe(first.stdout);
  });

  test('pgen gives the same passwords, with and without a salt', async () => {
    const file = join(home.dir, 'salt');
    writeFileSync(file, 'pepper');
    const PGEN_SALT = createHash('sha512').update('pepper').digest('hex');
    const [bare, salted] = [await password({ PGEN_SERVICE: 'bare' }), await password({ PGEN_SERVICE: 'a', PGEN_SALT })];
    await home.pgen('init', '--quick', '--plain', ...server.initArgs);
    expect(await home.pgen('bare')).toBe(bare);
    expect(await home.pgen('a', '--salt-file', file)).toBe(salted);
    const made = await home.pgen('b', '--quick', '--salt-file', file);
    expect(await password({ PGEN_SERVICE: 'b', PGEN_SALT })).toBe(made);
    expect(await password({ PGEN_SERVICE: 'once', PGEN_THROWAWAY: 1 })).toBe(await home.pgen('once', '--throwaway'));

    const wrong = [{}, { PGEN_SALT: '0'.repeat(128) }];
    for (const variables of [...wrong, ...wrong.map((each) => ({ ...each, PGEN_FIELD: 'pin' }))]) {
      expect(await ssh({ PGEN_SERVICE: 'b', ...variables })).toEqual({
        code: 1,
        stdout: '',
        stderr: expect.stringContaining('salt'),
      });
    }
  });

  test('recipe variables apply, and repeats are numbered', async () => {
    const recipe = { PGEN_LENGTH: 6, PGEN_REQUIREONE: '~', PGEN_REQUIREONE_2: '^', PGEN_REQUIREDIGIT: 0 };
    expect(await password({ PGEN_SERVICE: 'rules', ...recipe })).toMatch(/^(?=.*~)(?=.*\^)\D{6}$/);
    expect(await password({ PGEN_SERVICE: 'rules', PGEN_FIELD: 'pin', PGEN_PIN: 1 })).toMatch(/^\d+$/);
    const once = await ssh({ PGEN_SERVICE: 'rules', PGEN_LENGTH: 9 });
    expect(once).toMatchObject({
      stdout: expect.stringMatching(/^.{9}\n$/),
      stderr: expect.stringContaining('not the saved'),
    });
  });

  test('list, show and rotate; a rotation takes PGEN_YES', async () => {
    const account = { PGEN_SERVICE: '銀行', PGEN_USERNAME: 'a b' };
    const old = await password(account);
    expect(await password({ PGEN_COMMAND: 'list' })).toMatch(/銀行\s+a b/);
    expect(await password({ PGEN_COMMAND: 'list' })).not.toContain('once');
    expect(JSON.parse(await password({ ...account, PGEN_COMMAND: 'show', PGEN_JSON: 1 }))).toMatchObject({
      username: 'a b',
    });
    expect(await password({ ...account, PGEN_COMMAND: 'show' })).not.toContain(old);
    expect(await ssh({ ...account, PGEN_COMMAND: 'rotate' })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('PGEN_YES=1'),
    });
    expect(await password(account)).toBe(old);
    const rotated = await password({ ...account, PGEN_COMMAND: 'rotate', PGEN_YES: 1 });
    expect(rotated).not.toBe(old);
    expect([await password(account), await password({ ...account, PGEN_PREVIOUS: 1 })]).toEqual([rotated, old]);
  });

  test.each([
    [{}, 'it has no shell'],
    [{ PGEN_SERVICE: 'new', PGEN_LENGHT: 20 }, 'PGEN_LENGHT is not a PGen variable'],
    [{ PGEN_SERVICE: 'new', PGEN_LENGTH: 1_000_000 }, '256'],
    [{ PGEN_SERVICE: 'new', PGEN_SALT: 'abc' }, '128 hex digits'],
    [{ PGEN_SERVICE: 'new', PGEN_SALT: createHash('sha512').digest('hex') }, 'an empty file'],
    [{ PGEN_SERVICE: 'bare', PGEN_COMMAND: 'rotate', PGEN_THROWAWAY: 1, PGEN_YES: 1 }, 'do not go together'],
    [{ PGEN_SERVICE: 'new', PGEN_COMMAND: 'remove' }, 'get, list, show, rotate'],
    [{ PGEN_SERVICE: 'new\x1b[2J' }, 'control character'],
  ])('refuses %j and says why', async (variables, message) => {
    const { code, stdout, stderr } = await ssh(variables);
    expect([stdout, stderr]).toEqual(['', expect.stringContaining(message)]);
    expect([1, 2]).toContain(code);
    expect(await password({ PGEN_COMMAND: 'list' })).not.toContain('new');
  });

  test('with a terminal the answer is the same, in whole lines', async () => {
    const expected = await password({ PGEN_SERVICE: 'example.com' });
    const { code, stdout } = await ssh({ PGEN_SERVICE: 'example.com' }, { flags: ['-tt'] });
    expect([code, ...stdout.split('\r\n').slice(-2)]).toEqual([0, expected, '']);
    expect(await ssh({}, { flags: ['-tt'] })).toMatchObject({ code: 2, stdout: expect.stringContaining('no shell') });
  });

  test('a sealed profile refuses and says why', async () => {
    const { key } = await makeHome();
    server.admin('authorize', key.pub);
    const sealed = await makeUser(server.initArgs, { key });
    await sealed.pgen('example.com', '--quick');
    expect(await stockSsh(sealed, server, { PGEN_SERVICE: 'example.com' })).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('This profile is sealed'),
    });
  });
});
