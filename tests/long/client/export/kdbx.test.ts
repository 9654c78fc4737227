import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { toJson } from '../../../../client/export/format.ts';
import { toKdbx } from '../../../../client/export/kdbx/document.ts';
import { checkedTitles } from '../../../../core/accounts/titles.ts';
import { isPrintable } from '../../../../core/text.ts';
import { BANK, exportSample } from '../../../client/export/kdbx-sample.ts';
import { keepassxc } from '../../../client/import/keepass/vaults.ts';
import { fileOf, read } from '../../../client/import/support.ts';
import { tempDir } from '../../../support/home.ts';

describe('an exported database', () => {
  const file = join(tempDir(), 'out.kdbx');

  beforeAll(async () => {
    await exportSample(file);
  });

  test('comes back with the changes that were made to it in KeePassXC', async () => {
    const copy = fileOf(readFileSync(file));
    keepassxc(['edit', '-q', copy, "Family/Banks/Grandma's savings", '-t', 'Pension', '-p'], 'pä ss\nfourth\n');
    keepassxc(['edit', '-q', copy, 'shop.example', '--url', 'https://new.example'], 'pä ss\n');
    const { accounts } = await read(readFileSync(copy), { password: 'pä ss' });
    const earlier = { password: [...BANK.earlier.password, BANK.password], pin: ['1'] };
    expect(accounts).toContainEqual({
      ...BANK,
      title: 'Pension',
      password: 'fourth',
      earlier,
      passkeys: [BANK.passkeys[0]],
    });
    expect(accounts).toContainEqual(expect.objectContaining({ service: 'new.example', sites: ['new.example'] }));
  });
});

test('arbitrary text makes the round trip', async () => {
  const awkward = fc.constantFrom(...'<>&"/,;\t\r\n \0\ufeff\uffff\u0085é😀', ']]>', '{REF:P@T:s1}', 'a:b@c', 'key=');
  const text = fc.oneof(fc.string({ unit: 'binary', minLength: 1 }), fc.string({ unit: awkward, minLength: 1 }));
  const name = text.filter(isPrintable).map((each) => each.normalize('NFC'));
  const field = fc.oneof(
    fc.constantFrom('password', 'notes', 'otp', 'url', 'totp seed', '__proto__', 'a:b@c'),
    fc.stringMatching(/^[a-z<&]{1,5}$/),
  );
  const account = fc.record({
    username: name,
    titles: fc
      .record({ title: name, folder: name, tags: fc.array(name, { maxLength: 3 }), urls: fc.constant([]) })
      .map(checkedTitles),
    secrets: fc
      .array(fc.tuple(field, fc.array(text, { minLength: 1, maxLength: 3 })), { maxLength: 4 })
      .map((pairs) => new Map(pairs)),
  });
  const accounts = fc.sample(account, { seed: 5, numRuns: 400 }).map((each, index) => ({
    ...each,
    service: `s${index}`,
    sites: index % 2 ? ['a.example'] : [],
    frames: [],
    passkeys: [],
  }));
  const file = await toKdbx(accounts, 'pw');
  const back = (await read(file, { password: 'pw' })).accounts.sort((a, b) => a.service.slice(1) - b.service.slice(1));
  expect(back).toEqual(JSON.parse(toJson(accounts)));
  expect(keepassxc(['db-info', '-q', fileOf(file)], 'pw\n')).toContain('Number of entries: 400');
});
