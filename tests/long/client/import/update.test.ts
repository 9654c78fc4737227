// `import --update` where it could take the wrong password, or the wrong account.
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { makePhone } from '../../../client/export/phone.ts';
import { database, entry } from '../../../client/import/keepass/vaults.ts';
import { fileOf, HEADER, makeMover } from '../../../client/import/support.ts';
import { ROOT, tempDir } from '../../../support/home.ts';

const SALT = ['--salt-file', fileOf('pepper')];
const account = (service, more) => ({ service, username: 'kim', password: 'one', ...more });
const logins = async (user) =>
  (await user.export()).map(({ service, username, password }) => `${service} ${username} ${password}`);

describe('from any file', () => {
  const csv = (...rows) => HEADER + rows.map(([url, password]) => `,${url},kim,${password},\n`).join('');
  const history = (earlier) => `<History>${earlier.map((Password) => entry({ Password })).join('')}</History>`;
  const login = (Password, earlier = [], more = '') =>
    entry({ UserName: 'kim', URL: 'a.example', Password }, more + history(earlier), Password);

  test('of several entries for one login, the one whose history has the current password updates it', async () => {
    const user = await makeMover();
    await user.import(database(login('one', ['first'])));
    const file = database(login('other'), login('copy', ['first']), login('two', ['first', 'one']));
    expect(await user.import(file, '--update')).toMatchObject({ updated: 1, conflicts: [{ row: 1 }, { row: 2 }] });
    expect(await logins(user)).toEqual(['a.example kim two']);
  });

  test('it does not guess between two entries, unless they agree', async () => {
    const user = await makeMover();
    await user.import(csv(['a.example', 'one'], ['b.example', 'one']));
    const file = csv(['a.example', 'x'], ['a.example', 'y'], ['b.example', 'two'], ['b.example', 'two']);
    expect(await user.import(file, '--update')).toMatchObject({ updated: 1, conflicts: [{ row: 2 }, { row: 3 }] });
    expect(await logins(user)).toEqual(['a.example kim one', 'b.example kim two']);
  });

  test('an expired entry updates nothing by its name, even if it is hidden too', async () => {
    const user = await makeMover();
    await user.import(csv(['a.example', 'one']));
    const hidden = '<CustomData><Item><Key>BrowserHideEntry</Key><Value>true</Value></Item></CustomData>';
    const expired = '<Times><Expires>True</Expires><ExpiryTime>2020-01-01T00:00:00Z</ExpiryTime></Times>';
    await user.import(database(login('old', [], hidden + expired)), '--update');
    expect(await logins(user)).toEqual(['a.example kim one']);
  });

  test('it does not go back to an earlier password whose salt was not given', async () => {
    const user = await makeMover();
    await user.import(csv(['a.example', 'one']), ...SALT);
    await user.run(['store', 'a.example', '--no-salt', '--yes'], { input: 'later' });
    const { conflicts } = await user.import(csv(['a.example', 'one']), '--update');
    expect(await user.pgen('a.example')).toBe('later');
    expect(conflicts).toMatchObject([{ reason: expect.stringContaining('--salt-file') }]);
    await user.import(database(login('two', ['later'])), '--update');
    expect(await user.pgen('a.example')).toBe('two');
  });

  test('the salt that is given for one account, rightly or not, goes to no other that is updated', async () => {
    const user = await makeMover();
    await user.import(csv(['salted.example', 'one']), ...SALT);
    await user.import(csv(['a.example', 'one']));
    await user.import(csv(['a.example', 'two'], ['salted.example', 'two']), '--update', '--salt-file', fileOf('wrong'));
    expect(await user.pgen('a.example')).toBe('two');
  });

  test('a salt that opens nothing is doubted also where it only goes to a further field', async () => {
    const user = await makeMover();
    await user.import(csv(['salted.example', 'one']), ...SALT);
    await user.import(csv(['a.example', 'one']));
    const file = fileOf(`${HEADER},a.example,kim,one,a note`);
    const { stderr } = await user.run(['import', file, '--update', '--salt-file', fileOf('wrong')]);
    expect(stderr).toContain('opens none');
  });
});

describe('from an automatic export', () => {
  async function started(accounts, ...flags) {
    const [user, phone] = [await makeMover(), makePhone()];
    await user.import(JSON.stringify(accounts));
    expect((await phone.setUp(user, ...flags)).code).toBe(0);
    const update = (...more) => user.json('import', phone.file, '--update', '--yes', ...more);
    /** Imports the phone's save, and gives a function that puts it back, as a phone does that has missed the refresh. */
    const updateUnseen = async () => {
      const bytes = phone.bytes();
      await update();
      return () => writeFileSync(phone.file, bytes);
    };
    return { user, phone, update, updateUnseen, beside: () => readdirSync(dirname(phone.file)).slice(1) };
  }
  const add = (phone, title, url, password) => phone.cli(['add', title, '-p', '-u', 'kim', '--url', url], password);
  const follow = (user, { reason }) => user.pgen(.../"pgen ([^"]+)"/.exec(reason)[1].split(' '), '--yes');

  test('a password that the phone changed again before the refresh reached it becomes current', async () => {
    const { user, phone, update, updateUnseen } = await started([account('a.example')]);
    phone.cli(['edit', 'a.example', '-p'], 'two');
    (await updateUnseen())();
    phone.cli(['edit', 'a.example', '-p'], 'three');
    await update();
    expect([await user.pgen('a.example'), await user.pgen('a.example', '--previous')]).toEqual(['three', 'two']);
  });

  test('a password that was set aside becomes current when the phone sets it anew', async () => {
    const { user, phone, update } = await started([account('a.example')]);
    phone.cli(['edit', 'a.example', '-p'], 'two');
    await user.pgen('rotate', 'a.example', '--yes');
    await update();
    phone.cli(['edit', 'a.example', '-p'], 'two');
    await update();
    expect(await user.pgen('a.example')).toBe('two');
  });

  test('the same save again does not bring back what was undone or removed here', async () => {
    const accounts = [account('a.example'), account('b.example', { earlier: { password: ['first'] } })];
    const { user, phone, update, updateUnseen } = await started([...accounts, account('c.example')]);
    phone.cli(['edit', 'a.example', '-p'], 'two');
    phone.cli(['edit', 'b.example', '-p'], 'first');
    phone.cli(['edit', 'c.example', '--url', 'https://wrong.example']);
    const putBack = await updateUnseen();
    for (const service of ['a.example', 'b.example']) await user.pgen('undo', service, '--yes');
    await user.pgen('edit', 'c.example', '--remove-site', 'wrong.example', '--site', 'c.example', '--yes');
    const before = await user.export();
    putBack();
    await update();
    expect(await user.export()).toEqual(before);
  });

  test("the command in a remark makes the file's text current, in that field of that account", async () => {
    const { user, phone, update } = await started([
      account('a.example', { notes: 'old', earlier: { password: ['a', 'b', 'c'] } }),
      account('a.example', { username: 'bob', title: 'Bob' }),
    ]);
    phone.cli(['edit', 'a.example', '--notes', 'there']);
    for (const text of ['between', 'same']) phone.cli(['edit', 'Bob', '-p'], text);
    await user.run(['store', 'a.example', '-u', 'kim', '--field', 'notes', '--yes'], { input: 'here' });
    await user.run(['store', 'a.example', '-u', 'bob', '--yes'], { input: 'same' });
    const { remarks } = await update();
    const advice = remarks.filter(({ reason }) => reason.includes('pgen edit'));
    expect(advice).toMatchObject([{ username: 'kim' }]);
    await follow(user, advice[0]);
    expect(await user.export()).toMatchObject([{ password: 'same' }, { password: 'one', notes: 'there' }]);
  });

  test('a password that stays current gets neither the username nor the site that go with the one set aside', async () => {
    const { user, phone, update, beside } = await started([account('a.example')]);
    phone.cli(['edit', 'a.example', '-p', '-u', 'bob', '--url', 'https://other.example'], 'two');
    const password = await user.pgen('rotate', 'a.example', '--yes');
    await update();
    expect(await user.export()).toMatchObject([{ username: 'kim', password, sites: ['a.example'] }]);
    expect(beside()).toHaveLength(1);
  });

  test('an entry that takes the username of another account changes neither', async () => {
    const bob = account('a.example', { username: 'bob', password: 'his', title: 'Bob' });
    const { user, phone, update, beside } = await started([account('a.example'), bob]);
    const before = await logins(user);
    phone.cli(['edit', 'a.example', '-p', '-u', 'bob'], 'his new');
    expect((await update()).conflicts).toHaveLength(1);
    expect([await logins(user), beside().length]).toEqual([before, 1]);
  });

  test.each(['one', 'other'])(
    'a new entry under the former username of another is a login of its own (%s)',
    async (text) => {
      const { user, phone, update } = await started([account('a.example')]);
      phone.cli(['edit', 'a.example', '-u', 'bob']);
      add(phone, 'Kim', 'https://a.example', text);
      await update();
      expect(await logins(user)).toEqual(['a.example bob one', `a.example kim ${text}`]);
    },
  );

  test('an entry that the phone added stays one account, whichever side renames it', async () => {
    const { user, phone, update, updateUnseen } = await started([account('a.example')]);
    add(phone, 'Here', 'https://here.example', 'one');
    add(phone, 'There', 'https://there.example', 'one');
    const putBack = await updateUnseen();
    await user.pgen('edit', 'here.example', '--new-username', 'bob', '--yes');
    putBack();
    phone.cli(['edit', 'Here', '-p'], 'two');
    phone.cli(['edit', 'There', '-p', '-u', 'bob'], 'two');
    await update();
    expect(await logins(user)).toEqual(['a.example kim one', 'here.example bob two', 'there.example bob two']);
  });

  test('an account that has got a salt since takes the change from the kept file, under that salt', async () => {
    const { user, phone, update, beside } = await started([account('a.example')]);
    phone.cli(['edit', 'a.example', '-p'], 'two');
    await user.pgen('edit', 'a.example', ...SALT, '--yes');
    expect((await update()).conflicts).toHaveLength(1);
    const kept = join(dirname(phone.file), beside()[0]);
    await user.run(['import', kept, '--update', '--yes', ...SALT], { input: phone.password });
    await expect(user.pgen('a.example')).rejects.toThrow('needs its salt file');
    expect(await user.pgen('a.example', ...SALT)).toBe('two');
  });

  test('a file that PGen wrote no entry into reverts nothing either', async () => {
    const { user, phone, update } = await started([account('a.example')], '--tag', 'phone');
    add(phone, 'A', 'https://a.example', 'from memory');
    await update();
    expect([await user.pgen('a.example'), await user.pgen('a.example', '--at', '2')]).toEqual(['one', 'from memory']);
  });

  test("another profile's file updates nothing in this one", async () => {
    const [user, phone, WORK] = [await makeMover(), makePhone(), ['--profile', 'work']];
    await user.pgen('init', '--quick', ...WORK);
    await user.import(JSON.stringify([account('a.example')]));
    await user.import(JSON.stringify([account('a.example', { password: 'at work' })]), ...WORK);
    await phone.setUp(user, ...WORK);
    const { code, stderr } = await user.run(['import', phone.file, '--update', '--yes'], { input: phone.password });
    expect(await user.pgen('a.example')).toBe('one');
    expect([code, stderr]).toEqual([1, expect.stringContaining('--profile work')]);
  });

  test('the advice on a conflict names the file that still has it', async () => {
    const { user, phone } = await started([account('a.example')]);
    add(phone, 'Twin', 'https://a.example', 'twin');
    const { stderr } = await user.run(['import', phone.file, '--update', '--yes']);
    expect(stderr).not.toContain('run this again');
    const words = /"pgen (import [^"]+)"/.exec(stderr)[1].split(' ');
    await user.run([...words, '--yes'], { input: phone.password });
    expect(await logins(user)).toEqual(['a.example kim one', 'a.example/2 kim twin']);
  });

  test('wherever it is killed, running it again gives the same accounts and file', { timeout: 400_000 }, async () => {
    const { user, phone, update } = await started([account('a.example'), account('both.example')]);
    phone.cli(['edit', 'a.example', '-p', '-u', 'bob'], 'two');
    phone.cli(['edit', 'both.example', '-p'], 'there');
    add(phone, 'New', 'https://new.example', 'new');
    await user.run(['store', 'both.example', '--yes'], { input: 'here' });
    const [bytes, data, saved] = [phone.bytes(), join(user.dir, '.local'), tempDir()];
    cpSync(data, saved, { recursive: true });
    const NODE_OPTIONS = `-r ${join(ROOT, 'tests/model/faulty-machine.cjs')}`;
    let kills = 0;
    for (let step = 1; kills === step - 1; step++) {
      rmSync(data, { recursive: true });
      cpSync(saved, data, { recursive: true });
      writeFileSync(phone.file, bytes);
      const env = { DIE_AT: `${step}`, NODE_OPTIONS };
      if ((await user.run(['import', phone.file, '--update', '--yes'], { env })).code === null) kills++;
      expect((await update()).conflicts).toEqual([]);
      expect(await logins(user)).toEqual(['a.example bob two', 'both.example kim here', 'new.example kim new']);
      expect((await user.json('show', 'both.example')).versions).toHaveLength(3);
      expect(Object.values(phone.entries()).map(({ Password }) => Password)).toEqual(['two', 'here', 'new']);
    }
    expect(kills).toBeGreaterThan(2);
  });
});
