import { expect, test } from 'vitest';
import { otpCode, parseOtp } from '../../../../core/accounts/one-time-code.ts';
import { read, warning } from '../support.ts';
import { database, entry, group, idOf } from './vaults.ts';

const ref = (wanted, title) => `{REF:${wanted}@I:${idOf(title).toString('hex').toUpperCase()}}`;
const changed = (year) => `<Times><LastModificationTime>${year}-01-01T00:00:00Z</LastModificationTime></Times>`;

test('an entry brings its folder, tags, addresses, fields and history, and names its attachments', async () => {
  const strings = { Title: 'Savings', UserName: 'kim', Password: 'third', URL: 'http://bank.example/in', PIN: '2' };
  const history = [
    entry({ ...strings, Password: 'second' }, changed(2021)),
    entry({ ...strings, Password: 'first', PIN: '1', Gone: 'x' }, changed(2020)),
    entry(strings, changed(2022)),
  ];
  const more = `<Tags>b;a</Tags><Binary><Key>scan.pdf</Key><Value Ref="0"/></Binary><History>${history.join('')}</History>`;
  const further = { KP2A_URL_10: 'c.example', KP2A_URL_2: 'https://*.b.example/*' };
  const reading = await read(database(group('Family', group('Banks', entry({ ...further, ...strings }, more)))));
  expect(reading.accounts).toEqual([
    {
      service: 'bank.example',
      username: 'kim',
      password: 'third',
      notes: '',
      sites: ['bank.example', 'b.example', 'c.example'],
      title: 'Savings',
      folder: 'Family/Banks',
      tags: ['a', 'b'],
      urls: ['http://bank.example/in', 'https://b.example/', 'https://c.example'],
      fields: { pin: '2' },
      earlier: { password: ['first', 'second'], pin: ['1'] },
    },
  ]);
  expect(reading.notImported).toEqual({
    'the attachment "scan.pdf"': ['"Family/Banks/Savings"'],
    'the history of fields that were deleted or emptied': ['"Family/Banks/Savings"'],
  });
});

test('the recycle bin is found by its id, whatever it and other groups are called', async () => {
  const login = (Title) => entry({ Title, Password: 'pw' });
  const { accounts, skipped } = await read(
    database(group('Papierkorb', login('a'), group('Inner', login('b'))), group('Recycle Bin', login('c'))),
  );
  expect(accounts).toMatchObject([{ service: 'c' }]);
  expect(skipped.map(({ row }) => row)).toEqual(['"Papierkorb/a"', '"Papierkorb/Inner/b"']);
});

test('references are resolved, by id, by text and through others', async () => {
  const { accounts, warnings } = await read(
    database(
      entry({
        Title: 'last',
        UserName: '{ref:u@t:MAIN LOG}',
        Password: `<${ref('P', 'clone')}>`,
        Notes: '{REF:A@O:4711}',
      }),
      entry({ Title: 'clone', UserName: ref('U', 'Main login'), Password: ref('P', 'Main login') }),
      entry({ Title: 'Main login', UserName: 'kim', Password: '$&pw', URL: 'a.example', PIN: '4711' }),
    ),
  );
  expect(accounts).toMatchObject([
    { username: 'kim', password: '<$&pw>', notes: 'a.example' },
    { username: 'kim', password: '$&pw' },
    {},
  ]);
  expect(warnings).toEqual([]);
});

test('a reference never puts a secret into a name, and those that go round or multiply are left as they are', async () => {
  const doubling = Array.from({ length: 40 }, (_, n) =>
    entry({ Title: `d${n}`, Notes: ref('N', `d${n + 1}`).repeat(2) }),
  );
  const { accounts, warnings } = await read(
    database(
      entry({ Title: `x ${ref('P', 'main')}`, UserName: '{REF:U@P:hunter2-gone}', Password: 'pw' }),
      entry({ Title: 'circle', Password: ref('P', 'circle') }),
      entry({ Title: 'main', Password: 'hunter2' }),
      ...doubling,
    ),
  );
  expect(accounts.slice(0, 2)).toMatchObject([{ service: 'x', username: '' }, { password: ref('P', 'circle') }]);
  expect(accounts[3].notes.length).toBeLessThan(10_000);
  expect(warnings).toEqual([warning('refers to a secret', ['"x"']), warning('could not be resolved', ['"circle"'])]);
});

// The key and the codes at 59 s are those of RFC 6238.
const KEY = Buffer.from('12345678901234567890');
const BASE32 = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';

test.for([
  [{ otp: `otpauth://totp/a?secret=${BASE32}&digits=8` }, '94287082'],
  [{ otp: `key=${BASE32}&size=8&step=30` }, '94287082'],
  [{ otp: `key=${KEY.toString('hex')}&encoding=Hex&type=Totp` }, '287082'],
  [{ 'TOTP Seed': BASE32.toLowerCase().replace(/.{4}/g, '$& '), 'TOTP Settings': '30;8' }, '94287082'],
  [{ 'TOTP Seed': BASE32, 'TOTP Settings': '60;6' }, '755224'],
  [{ 'TOTP Seed': BASE32, 'TOTP Settings': '30;S' }, 'PV9M4'],
  [{ 'TimeOtp-Secret-Base32': BASE32 }, '287082'],
  [{ 'TimeOtp-Secret-Hex': KEY.toString('hex'), 'TimeOtp-Length': '8' }, '94287082'],
  [{ 'TimeOtp-Secret-Base64': KEY.toString('base64'), 'TimeOtp-Period': '60' }, '755224'],
  [{ 'TimeOtp-Secret': `${KEY}123456789012`, 'TimeOtp-Length': '8', 'TimeOtp-Algorithm': 'HMAC-SHA-256' }, '46119246'],
])('the seed %o gives the code %s', async ([strings, code]) => {
  const [{ otp, fields }] = (await read(database(entry({ Title: 'Steam: a', ...strings })))).accounts;
  expect([otpCode(parseOtp(otp), 59_000).code, fields]).toEqual([code, undefined]);
});

test('a seed that counts is kept, and gives no time-based code', async () => {
  const reading = await read(database(entry({ Title: 'a', 'HmacOtp-Secret-Base32': BASE32, 'HmacOtp-Counter': '7' })));
  expect(reading.accounts[0].otp).toBe(`otpauth://hotp/a?secret=${BASE32}&counter=7`);
  expect(reading.warnings).toEqual([warning('cannot compute', ['"a"'])]);
});

test.for([
  [
    'KeePassX XML',
    `<!DOCTYPE KEEPASSX_DATABASE><database><group><title>Web</title><group><title>Shops</title><entry><title>Shop</title>
     <username>kim</username><password> &lt;pw </password><url>a.example</url><comment>one<br/>two</comment></entry></group></group>
     <group><title>Backup</title><entry><title>Shop</title><password>old</password></entry></group></database>`,
  ],
  [
    'KeePass 1 XML',
    `<pwlist><pwentry><group tree="Web">Shops</group><title>Shop</title><username>kim</username><url>a.example</url>
     <password><![CDATA[ <pw ]]></password><notes>one&#xA;two</notes></pwentry></pwlist>`,
  ],
])('%s', async ([format, xml]) => {
  const account = { service: 'a.example', username: 'kim', password: ' <pw ', notes: 'one\ntwo', folder: 'Web/Shops' };
  expect(await read(xml)).toMatchObject({ format, accounts: [account] });
});

test('XML reads the same in UTF-16 and with CRLF', async () => {
  const xml = database(entry({ Title: 'a', Password: 'pä', Notes: 'one\ntwo' }));
  const saved = Buffer.from(`\ufeff${xml.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect((await read(saved)).accounts).toMatchObject([{ password: 'pä', notes: 'one\ntwo' }]);
});

const SECRET = database(entry({ Title: 'a', Password: 'hunter2' }));

test.for([
  [/damaged or cut short, at line 3/, SECRET.slice(0, SECRET.indexOf('</Value></String></Entry>'))],
  [/damaged or cut short/, SECRET.replace('hunter2', '&hunter2;')],
  [/damaged or cut short/, SECRET + SECRET.replace(/^.*\n/, '')],
  [/still encrypted/, SECRET.replace('ProtectInMemory', 'Protected')],
  [/declares entities/, SECRET.replace('\n', '<!DOCTYPE a [<!ENTITY b "hunter2"><!ENTITY c "&b;&b;">]>')],
  [/nests or repeats/, `<KeePassFile>${'<Group>'.repeat(100_000)}`],
  [/neither KeePass nor KeePassX/, '<?xml version="1.0"?><hunter2/>'],
])('bad XML gets the message %s', async ([cause, xml]) => {
  const { message } = await read(xml).catch((error) => error);
  expect(message).toMatch(cause);
  expect(message).not.toContain('hunter2');
});

test('a placeholder in a password is kept, with a warning', async () => {
  expect(await read(database(entry({ Title: 'a', Password: 'x{S:PIN}', PIN: '1' })))).toMatchObject({
    accounts: [{ password: 'x{S:PIN}' }],
    warnings: [warning('placeholder', ['"a"'])],
  });
});
