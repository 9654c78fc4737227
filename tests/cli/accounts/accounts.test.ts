import { beforeAll, describe, expect, test } from 'vitest';
import { storedIn } from '../../support/database.ts';
import { makeUser } from '../../support/home.ts';

let user;
beforeAll(async () => {
  user = await makeUser();
});

/** Runs a command that must fail with `code` and change nothing. Gives its stderr. */
async function refused(args, code = 1) {
  const before = storedIn(user.localData);
  const result = await user.run(args);
  expect(result).toMatchObject({ code, stdout: '' });
  expect(result.stderr).not.toMatch(/\n\s+at |unexpected fault/);
  expect(storedIn(user.localData)).toEqual(before);
  return result.stderr;
}

describe('getting a password', () => {
  test('--quick creates an account, and the password then repeats under any spelling of its name', async () => {
    const password = await user.pgen('example.com', '--quick', '--username', 'Me');
    expect(password).toMatch(/^[a-zA-Z\d!#$@]{16}$/);
    expect(await user.pgen('https://WWW.example.com:443/login')).toBe(password);
    expect(await user.pgen('example.com', '--quick')).toBe(password);
    expect(await user.json('get', 'example.com')).toEqual({
      service: 'example.com',
      username: 'Me',
      field: 'password',
      password,
    });
  });

  test('with no terminal a typo makes no account, and the near match is named', async () => {
    expect(await refused(['exmaple.com'])).toMatch(/Did you mean example.com \(Me\)\?.*--quick/);
  });

  test('several usernames are listed when none is given', async () => {
    const ann = await user.pgen('two.example', '--quick', '-u', 'ann');
    expect(await user.pgen('two.example', '--quick', '-u', 'Ann')).not.toBe(ann);
    expect(await refused(['two.example', '--quick'])).toMatch(/--username:\n {2}Ann\n {2}ann/);
    expect(await user.pgen('two.example', '-u', 'ann')).toBe(ann);
  });

  test.each(['../x', '__proto__', 'a b', '銀行', 'list', '-x', '$(touch y)'])(
    '%s is a service key like any other',
    async (service) => {
      const password = await user.pgen('--quick', '--', service);
      expect(await user.pgen('get', '--', service)).toBe(password);
      expect((await user.json('list')).map((account) => account.service)).toContain(service);
    },
  );

  test.each([
    [['--length', '40', '--requireone=&*()'], /^(?=.*[&*()]).{40}$/],
    [['--length=4', '--requirespecial=2', '--requireupper=0', '--requirelower=0'], /^(?=(.*[!#$@]){2})[\d!#$@]{4}$/],
    [['--charset', 'abc012', '--exclude', 'c0', '--requiredigit', '3', '--max-run', '3'], /^(?=(.*\d){3})[ab12]{16}$/],
    [['--pin'], /^\d{6}$/],
    [['--words', '5'], /^[a-z]+(-[a-z]+){4}$/],
    [['--rules', 'maxlength: 8; required: [%]; allowed: upper'], /^(?=.*%)[A-Z%]{8}$/],
  ])('%j is saved with the account', async (flags, shape) => {
    const password = await user.pgen(`recipe ${flags.join(' ')}`, '--quick', ...flags);
    expect(password).toMatch(shape);
    expect(await user.pgen(`recipe ${flags.join(' ')}`)).toBe(password);
  });

  test('further fields have secrets of their own', async () => {
    const password = await user.pgen('bank.example', '--quick');
    expect(await refused(['bank.example', '--field', 'pin'])).toMatch(/has no pin/);
    const pin = await user.pgen('bank.example', '--field', 'pin', '--pin', '--length', '4', '--quick');
    expect(pin).toMatch(/^\d{4}$/);
    expect(await user.pgen('bank.example', '--field', "Mother's name", '--words', '3', '--quick')).toMatch(
      /^\w+-\w+-\w+$/,
    );
    expect([await user.pgen('bank.example', '--field', 'pin'), await user.pgen('bank.example')]).toEqual([
      pin,
      password,
    ]);
  });

  test('a recipe flag on a saved account changes that parameter for one run, and says so', async () => {
    const saved = await user.pgen('override.example', '--quick', '--requireone=%');
    const before = storedIn(user.localData);
    const { stdout, stderr } = await user.run(['override.example', '--length', '30']);
    expect(stdout).toMatch(/^(?=.*%).{30}\n$/);
    expect(stderr).toContain('not the saved password');
    expect(await user.run(['override.example', '--length', '16'])).toEqual({
      code: 0,
      stdout: `${saved}\n`,
      stderr: '',
    });
    expect(storedIn(user.localData)).toEqual(before);
  });

  test('a throwaway repeats, in any order of flags, and stores no account', async () => {
    const before = storedIn(user.localData);
    const password = await user.pgen(
      'example.com',
      '--throwaway',
      '--requireone=%',
      '--requireone=^',
      '--length',
      '20',
    );
    expect(await user.pgen('--length=20', '--requireone=^', '--throwaway', '--requireone=%', 'example.com')).toBe(
      password,
    );
    expect(await user.pgen('example.com', '--throwaway', '-u', 'Me')).not.toBe(await user.pgen('example.com'));
    expect(storedIn(user.localData)).toEqual(before);
  });
});

describe('changing an account', () => {
  test.each([
    ['rotate'],
    ['remove'],
    ['remove', '--purge'],
    ['rename', 'other.example'],
    ['edit', '--length', '9'],
    ['rotate', '--quick'],
  ])('with no terminal, %s says what would change and names --yes', async (command, ...rest) => {
    expect(await refused([command, 'example.com', ...rest])).toMatch(/example.com \(Me\) will .*--yes/s);
  });

  test('rotate changes the timestamp alone, and every version stays reachable', async () => {
    const first = await user.pgen('rotate.example', '--quick', '--length', '22');
    const second = await user.pgen('rotate', 'rotate.example', '--yes');
    const third = await user.pgen('rotate', 'rotate.example', '--yes');
    expect(new Set([first, second, third]).size).toBe(3);
    const { versions } = await user.json('show', 'rotate.example');
    expect(versions.map(({ state }) => state)).toEqual(['earlier', 'previous', 'current']);
    expect(versions[2]).toEqual({
      ...versions[0],
      version: 3,
      state: 'current',
      timestamp: expect.stringMatching(/Z\/[\da-f]{32}$/),
    });
    const get = (...flags) => user.pgen('rotate.example', ...flags);
    expect([
      await get(),
      await get('--previous'),
      await get('--at', '1'),
      await get('--at', versions[1].timestamp),
    ]).toEqual([third, second, first, second]);
    expect(await refused(['rotate', 'rotate.example', '--length', '9', '--yes'], 2)).toContain('pgen edit');

    await user.pgen('undo', 'rotate.example', '--yes');
    expect([await get(), await get('--previous'), await get('--at', '3')]).toEqual([second, first, third]);
    await user.pgen('rotate', 'rotate.example', '--yes');
    expect(await get('--previous')).toBe(second);
    expect(await refused(['rotate.example', '--at', '9'])).toContain('no version 9');
  });

  test('a new name, username or site changes no password; a new recipe does, until it is undone', async () => {
    const password = await user.pgen('old.example', '--quick', '-u', 'a');
    await user.pgen('rename', 'old.example', 'new.example', '--yes');
    await user.pgen('edit', 'new.example', '--new-username', 'b', '--site', 'https://www.also.example/x', '--yes');
    await user.pgen('edit', 'new.example', '--username', 'c', '--yes');
    expect(await user.pgen('new.example', '-u', 'c')).toBe(password);
    expect(await user.json('list', 'also')).toMatchObject([
      { service: 'new.example', sites: ['new.example', 'also.example'] },
    ]);
    await user.pgen('edit', 'new.example', '--length', '24', '--remove-site', 'also.example', '--yes');
    expect(await user.pgen('new.example')).toHaveLength(24);
    expect(await user.pgen('new.example', '--previous')).toBe(password);
    expect(await refused(['edit', 'new.example', '--length', '24', '--yes'])).toContain('change nothing');
    for (let step = 0; step < 4; step++) await user.pgen('undo', 'new.example', '--yes');
    expect(await user.json('old.example')).toMatchObject({ username: 'a', password });
    expect(await refused(['undo', 'old.example', '--yes'])).toContain('no change to undo');
  });

  test('a rename onto another account is refused', async () => {
    expect(await refused(['edit', 'two.example', '-u', 'ann', '--new-username', 'Ann', '--yes'])).toContain(
      'exists already',
    );
  });

  test('a removed account comes back by undo, and never by creating it again', async () => {
    const password = await user.pgen('gone.example', '--quick');
    await user.pgen('gone.example', '--quick', '--field', 'pin', '--pin');
    await user.pgen('remove', 'gone.example', '--yes');
    expect(await user.json('list', 'gone')).toEqual([]);
    expect(await user.json('list', '--removed')).toMatchObject([{ service: 'gone.example' }]);
    expect(await refused(['gone.example'])).toMatch(/was removed.*undo/);
    await user.pgen('undo', 'gone.example', '--yes');
    expect(await user.pgen('gone.example')).toBe(password);

    await user.pgen('remove', 'gone.example', '--yes');
    const again = await user.run(['gone.example', '--quick']);
    expect(again.stdout).not.toBe(`${password}\n`);
    expect(again.stderr).toContain('not its old one');
    expect(await refused(['gone.example', '--previous'])).toContain('no previous password');
    expect(await refused(['gone.example', '--field', 'pin'])).toContain('has no pin');
    expect(await user.pgen('gone.example', '--at', '1')).toBe(password);
  });
});

describe('looking at accounts', () => {
  test('list searches service, username and site', async () => {
    await user.pgen('mail', '--quick', '-u', 'Postmaster', '--site', 'webmail.example');
    for (const pattern of ['MAIL', 'postm', 'webmail.ex'])
      expect(await user.pgen('list', pattern)).toBe('mail  Postmaster  webmail.example');
    expect(await user.json('list', 'nothing like it')).toEqual([]);
  });

  test('show gives parameters, entropy, age and versions, and no secret', async () => {
    const shown = await user.pgen('show', 'example.com');
    expect(shown).toMatch(/version 1: current, 0 days old\n.*Z\/[\da-f]{32}\n.*16 characters.*\n.*95 bits/);
    expect(shown + (await user.pgen('show', 'example.com', '--json'))).not.toContain(await user.pgen('example.com'));
  });
});

test.each([
  [['x', '--quick', '--length', '0'], 1, /from 4 to 256/],
  [['x', '--quick', '--length', '1000000'], 1, /from 4 to 256/],
  [['x', '--quick', '--length', 'ten'], 2, /whole number/],
  [['x', '--quick', '--length', '4', '--requiredigit=4'], 1, /7 characters are required/],
  [['x', '--quick', '--charset', 'a', '--max-run', '2'], 1, /runs of at most 2/],
  [['x', '--quick', '--lenght', '9'], 2, /no flag --lenght/],
  [['x', '--username', '--quick'], 2, /needs a value/],
  [['list', '--length', '9'], 2, /has no flag --length/],
  [['a', 'b'], 2, /Quote a service/],
  [['keys'], 2, /pgen keys list/],
  [['', '--quick'], 1, /service key is empty/],
  [['a\x1b[2Jb', '--quick'], 1, /control character/],
  [['x', '--quick', '--username', 'a\nb'], 1, /control character/],
  [['x', '--quick', '--site', 'not a site'], 1, /not a site/],
  [['x', '--quick', '--field', 'otp'], 1, /pgen store/],
  [['x', '--throwaway', '--previous'], 2, /do not go together/],
  [['x', '--quick', '--clip'], 1, /no clipboard/],
  [['x', '--profile', 'nope'], 1, /not a member of a profile "nope"/],
])('bad input %j is refused and changes nothing', async (args, code, reason) => {
  expect(await refused(args, code)).toMatch(reason);
});

test('under --json an error is JSON on stderr', async () => {
  expect(JSON.parse(await refused(['nowhere', '--json']))).toMatchObject({ error: { code: 'not-found' } });
});
