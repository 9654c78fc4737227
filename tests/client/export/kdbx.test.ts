import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { otpCode, parseOtp } from '../../../core/accounts/one-time-code.ts';
import { filesIn, tempDir } from '../../support/home.ts';
import { runReleased } from '../../support/released.ts';
import { keepassxc } from '../import/keepass/vaults.ts';
import { fileOf, makeMover } from '../import/support.ts';
import { BANK, BARE, exportSample } from './kdbx-sample.ts';

describe('an exported database', () => {
  const file = join(tempDir(), 'out.kdbx');
  const cli = (command, ...args) => keepassxc([command, '-q', file, ...args], 'pä ss\n');
  let user;
  let json;

  beforeAll(async () => {
    ({ user, json } = await exportSample(file));
  });

  test('is a private KDBX 4 file with Argon2, whose entries KeePassXC reads', async () => {
    expect([statSync(file).mode & 0o777, readFileSync(file).readUInt16LE(10)]).toEqual([0o600, 4]);
    expect(cli('db-info')).toMatch(/KDF: Argon2.*entries: 4/s);
    const wanted = ['UserName', 'Password', 'URL', 'KP2A_URL_1', 'pin', 'KPEX_PASSKEY_RELYING_PARTY', 'Notes'];
    const path = "Family/Banks/Grandma's savings";
    const before = Date.now();
    const shown = cli('show', path, '--totp', ...wanted.flatMap((name) => ['-a', name]));
    const texts = ['zoë', BANK.password, ...BANK.urls, '0042', 'bank.example', BANK.notes];
    const periods = Array.from(
      { length: Math.ceil((Date.now() - before) / 30_000) + 1 },
      (_, n) => before + n * 30_000,
    );
    expect(periods.map((now) => `${[...texts, otpCode(parseOtp(BANK.otp), now).code].join('\n')}\n`)).toContain(shown);
    const xml = cli('export');
    expect(xml).toMatch(/<History>.*>first<.*>second<.*<\/History>/s);
    const [, expiry] = /<ExpiryTime>([^<]*)<\/ExpiryTime>\s*<Expires>True</.exec(xml);
    const seconds = Number(Buffer.from(expiry, 'base64').readBigInt64LE());
    expect(new Date(Date.parse('0001-01-01') + seconds * 1000).toISOString()).toBe('2031-03-31T12:00:00.000Z');
  });

  test('gives the same JSON export in an empty profile, passkeys included, and adds nothing a second time', async () => {
    const other = await makeMover();
    const bring = async () =>
      JSON.parse((await other.run(['import', file, '--yes', '--json'], { input: 'pä ss' })).stdout);
    expect(await bring()).toMatchObject({ added: 3, conflicts: [] });
    expect(await other.pgen('export', '--yes')).toBe(json);
    expect(JSON.parse(json).slice(1)).toEqual([BANK, BARE]);
    expect(await bring()).toMatchObject({ added: 0, extended: 0 });
    expect(Object.values(filesIn(other.dir)).join()).not.toMatch(/PRIVATE KEY|grandma/i);
  });

  test('is not written without a password, or with two that differ', async () => {
    const output = join(tempDir(), 'x.kdbx');
    const failure = async (input) => (await user.run(['export', '--output', output], { input })).stderr;
    expect(await failure('')).toContain('needs a password');
    expect(await failure('one\ntwo\n')).toContain('not the same');
    await expect(user.pgen('export', '--format', 'kdbx')).rejects.toThrow(/exited with 2.*--output/);
    expect(existsSync(output)).toBe(false);
  });

  test('has a JSON export that the released program imports', { timeout: 180_000 }, async () => {
    const other = await makeMover();
    expect((await runReleased(other, ['import', fileOf(json), '--yes'])).stdout).toContain('3 new accounts');
    const { title, folder, tags, urls, expires, passkeys, ...known } = BANK;
    expect((await other.export()).slice(1)).toEqual([known, BARE]);
  });
});
