// What every device's copy gives: flat costs, privacy, fresh backups of every profile, and a way up from PGen 0.1.
import { existsSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { snapshot, startGate } from '../../../client/offline/support.ts';
import { makeHome, makeKey, makeUser, tempDir } from '../../../support/home.ts';
import { startHost } from '../../../support/host.ts';
import { at, creation } from '../../../support/passkeys/host.ts';
import { released, runReleased } from '../../../support/released.ts';
import { authorize, startServer } from '../../../support/server.ts';

const TEAM = ['--profile', 'team'];
const SECOND_RELEASE = { commit: '9d83183' };
const dataOf = (user, ...names) => join(user.dir, '.local/share/pgen', ...names);

describe('a team', () => {
  let server, gate, owner, member, team, requests;
  beforeAll(async () => {
    const [key, memberKey] = [makeKey(), makeKey()];
    server = await startServer(key, memberKey);
    requests = join(tempDir(), 'requests');
    writeFileSync(
      `${requests}.cjs`,
      `const { parse } = JSON;
      JSON.parse = (text) => {
        if (text.includes('"op"')) require('node:fs').appendFileSync(${JSON.stringify(requests)}, text);
        const [fs, slow] = [require('node:fs'), ${JSON.stringify(`${requests}.slow`)}];
        if (text.includes('"op":"copy"') && fs.existsSync(slow)) {
          fs.rmSync(slow);
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
        }
        return parse(text);
      };`,
    );
    await server.stop();
    await server.start(['--require', `${requests}.cjs`]);
    gate = await startGate(server);
    owner = await makeUser(gate.initArgs, { key });
    team = await owner.json('init', '--quick', ...TEAM);
    const rows = Array.from({ length: 600 }, (_, index) => `https://site${index}.example,me,secret-${index}`);
    writeFileSync(join(owner.dir, 'many.csv'), `url,username,password\n${rows.join('\n')}\n`);
    await owner.pgen('import', 'many.csv', '--yes', ...TEAM);
    await owner.pgen('keys', 'add', memberKey.pub, '--yes', ...TEAM);
    await owner.pgen('offline', 'on', ...TEAM);
    await owner.pgen('backup', 'team.backup', '--auto', ...TEAM);
    member = await makeHome({ key: memberKey });
    await member.run(['join', 'team', ...gate.initArgs], { input: team.recoveryPhrase });
  });

  test('lists, git and changes move few bytes, for a member too, and while a loss is unresolved', async () => {
    await owner.pgen('remove', 'site7.example', '--purge', '--yes', ...TEAM);
    await member.pgen('remove', 'site8.example', '--purge', '--yes');
    const input = 'protocol=https\nhost=site5.example\n\n';
    for (const [index, user] of [owner, member].entries()) {
      const commands = [
        [['list', 'site599'], 'site599.example'],
        [['git-credential', 'get'], 'password=secret-5'],
        [['edit', 'site1.example', '--title', `Title ${index}`, '--yes'], ''],
      ];
      for (const [args, wanted] of commands) {
        gate.bytes = 0;
        const { stdout, stderr } = await user.run([...args, ...TEAM], { input });
        expect([stdout, stderr]).toEqual([expect.stringContaining(wanted), expect.stringContaining('lacks 1 version')]);
        expect(gate.bytes).toBeLessThan(15_000);
      }
    }
    gate.bytes = 0;
    const asked = { target: at('https://site2.example'), request: creation('me') };
    expect((await startHost(member).call('passkeyChoices', asked)).places[0].service).toBe('site2.example');
    expect(gate.bytes).toBeLessThan(15_000);
    for (const user of [owner, member]) await user.pgen('restore', '--accept-loss', '--yes', ...TEAM);
    const names = (await member.pgen('list', '--names')).split('\n');
    expect([names.length, names]).toEqual([598, names.toSorted()]);
  });

  test('a long check of the copy shows progress', async () => {
    const fast = join(tempDir(), 'fast-clock.cjs');
    writeFileSync(fast, 'let now = Date.now(); Date.now = () => (now += 1001);');
    const { stderr } = await owner.run(['offline', 'status', ...TEAM], { env: { NODE_OPTIONS: `-r ${fast}` } });
    expect(stderr).toContain('Checking the offline copy: 500 of 598');
  });

  test('a long fetch shows progress', async () => {
    await owner.pgen('offline', 'off', ...TEAM);
    writeFileSync(`${requests}.slow`, '');
    const { stderr } = await owner.run(['offline', 'on', ...TEAM]);
    expect(stderr).toContain('Updating the copy of "team": 0 of 598');
  });

  test('a search of the list finds a new title, and no longer the old one', async () => {
    for (const title of ['Zürich', 'Genève'])
      await owner.pgen('edit', 'site3.example', '--title', title, '--yes', ...TEAM);
    const found = async (pattern) => member.pgen('list', pattern, '--names');
    expect([await found('geneve me'), await found('zurich')]).toEqual(['site3.example', '']);
  });

  test("the server is not told the domain of a member's page, and the member's list has no share", async () => {
    writeFileSync(requests, '');
    const { accounts } = await startHost(member).call('match', { origin: 'https://site44.example' });
    expect(accounts).toMatchObject([{ service: 'site44.example' }]);
    expect(readFileSync(requests, 'utf8')).toContain('"info"');
    expect(readFileSync(requests, 'utf8')).not.toContain('site44');
    const log = await owner.json('log', '--key', member.key.pub, ...TEAM);
    expect(log.map(({ action }) => action)).not.toContain('offline-copy');
    expect((await member.run(['site44.example', '--offline'])).stderr).toContain('no offline copy');
  });

  test("any command of the owner refreshes the team's backup, or says that it is stale", async () => {
    const password = await member.pgen('added.example', '--quick');
    const [file, state] = [join(owner.dir, 'team.backup'), dataOf(owner, 'backups', `${team.profileId}.json`)];
    const before = readFileSync(file);
    await owner.pgen('list');
    expect(readFileSync(file).equals(before)).toBe(true);
    const stale = { check: 'backup', profile: 'team', state: 'warning', detail: expect.stringContaining('is stale') };
    expect(await owner.json('doctor')).toContainEqual(stale);

    utimesSync(state, Date.now() / 1000 - 660, Date.now() / 1000 - 660);
    gate.set('refusing');
    expect((await owner.run(['list'])).stderr).toContain(`"team" is stale: ${file} was last checked 11 minutes ago`);
    gate.set('open');
    expect((await owner.run(['list'])).stderr).not.toContain('Warning');
    const heir = await makeHome();
    await heir.run(['restore', file], { input: team.recoveryPhrase });
    expect(await heir.pgen('added.example')).toBe(password);

    writeFileSync(state, '{');
    expect(await owner.json('doctor')).toContainEqual(
      expect.objectContaining({ profile: 'team', state: 'warning', detail: expect.stringContaining(state) }),
    );
  });

  test('a device that joins a personal profile gets the offline copy', async () => {
    const [password, device] = [await owner.pgen('own.example', '--quick'), await makeHome()];
    await authorize(server.data, device.key);
    await owner.pgen('keys', 'add', device.key.pub, '--yes');
    const { stderr } = await device.run(['join', 'personal', ...gate.initArgs], { input: owner.recoveryPhrase });
    expect(stderr).toContain('keeps an encrypted offline copy');
    expect(await device.pgen('own.example', '--offline')).toBe(password);
  });
});

describe('what the second release left', () => {
  const asReleased =
    (user) =>
    async (...args) =>
      (await runReleased(user, args, SECOND_RELEASE)).stdout.trimEnd();

  test.each(['its copy', 'its backup'])('a loss that %s showed is put back, and a purge stays one', async (where) => {
    const user = await makeHome();
    const old = asReleased(user);
    const server = where === 'its copy' ? await startServer(user.key) : { initArgs: [], data: user.localData };
    await old('init', '--quick', ...server.initArgs);
    await old('backup', 'file', '--auto');
    for (const name of ['a', 'purged']) await old(name, '--quick');
    await old('remove', 'purged', '--purge', '--yes');
    const rollBack = snapshot(server.data);
    const rotated = await old('rotate', 'a', '--yes');
    rollBack();
    await old('list');
    if (where === 'its copy') expect(await user.pgen('a', '--offline')).toBe(rotated);
    expect((await user.run(['list'])).stderr.match(/Warning: .* that/g)).toEqual([
      'Warning: The server lacks 1 version of a that',
    ]);
    expect(await user.json('restore', '--missing', '--yes')).toMatchObject({ versions: 1 });
    expect(await user.run(['a'])).toEqual({ code: 0, stdout: `${rotated}\n`, stderr: '' });
    expect(existsSync(dataOf(user, 'given-up', (await user.json('init', '--quick')).profileId))).toBe(false);
    // The files stay readable for a release that shares the device.
    expect(await old('a', '--offline')).toBe(rotated);
    expect(await old('doctor')).toContain('is up to date');
  });

  test('its note of an undone change is told once', async () => {
    const user = await makeUser();
    const password = await user.pgen('a', '--quick');
    const { id } = (await startHost(user).call('search', { text: 'a' })).accounts[0];
    mkdirSync(dataOf(user, 'reverted'));
    writeFileSync(dataOf(user, 'reverted', id), '');
    expect([await user.run(['a']), await user.run(['a'])]).toEqual([
      { code: 0, stdout: `${password}\n`, stderr: expect.stringContaining('The latest changes to a are undone') },
      { code: 0, stdout: `${password}\n`, stderr: '' },
    ]);
  });

  test('an addition outlasts its `offline off`, and it rotates an account that keeps a recipe', async () => {
    const key = makeKey();
    const user = await makeUser((await startServer(key)).initArgs, { key });
    const password = await user.pgen('a', '--quick', '--queue', '--offline');
    await asReleased(user)('offline', 'off', '--yes');
    expect(await user.pgen('offline', 'status')).toContain('still waiting to be sent');
    await user.pgen('list');
    expect(await asReleased(user)('a')).toBe(password);
    const rotated = await asReleased(user)('rotate', 'a', '--yes');
    expect([await user.pgen('a'), await user.pgen('a', '--previous')]).toEqual([rotated, password]);
  });

  test("its server keeps an offline copy and a member's list up to date", async () => {
    const key = makeKey();
    const server = await startServer(key);
    await server.stop();
    await server.start([], released(SECOND_RELEASE.commit).server);
    const [offline, listing] = [await makeUser(server.initArgs, { key }), await makeUser(server.initArgs, { key })];
    await listing.pgen('offline', 'off');
    const [a, b] = [await listing.pgen('a', '--quick'), await offline.pgen('b', '--quick')];
    expect([await offline.pgen('a', '--offline'), await offline.pgen('b', '--offline')]).toEqual([a, b]);
    await offline.pgen('remove', 'a', '--purge', '--yes');
    expect(await listing.run(['list', '--names'])).toMatchObject({
      stdout: 'b\n',
      stderr: expect.stringContaining('lacks'),
    });
  });
});

test("on the first release's server, a list shows a rollback that is followed by as many changes", async () => {
  const key = makeKey();
  const server = await startServer(key);
  await server.stop();
  await server.start([], released('f57f058').server);
  const [laptop, desktop] = [await makeUser(server.initArgs, { key }), await makeUser(server.initArgs, { key })];
  const rollBack = snapshot(server.data);
  await laptop.pgen('lost', '--quick');
  rollBack();
  await desktop.pgen('later', '--quick');
  expect(await laptop.run(['list', '--names'])).toMatchObject({
    stdout: 'later\n',
    stderr: expect.stringContaining('lacks 1 version of lost'),
  });
});
