import { describe, expect, test } from 'vitest';
import { HEADER, read, warning } from './support.ts';

const SEED = 'JBSWY3DPEHPK3PXP';
const LOGIN = { service: 'a.example', title: 'A', username: 'me', password: 'pw', notes: 'n', sites: ['a.example'] };

describe('CSV is recognised by its header', () => {
  test.for([
    ['Safari CSV', `Title,URL,Username,Password,Notes,OTPAuth\nA,https://a.example/,me,pw,n,${SEED}`, { otp: SEED }],
    [
      'Proton Pass CSV',
      `type,name,url,email,username,password,note,totp,createTime,modifyTime,vault\nlogin,A,"https://a.example, https://b.example",m@x.example,me,pw,n,${SEED},1,2,Personal`,
      { otp: SEED, folder: 'Personal', fields: { email: 'm@x.example' }, sites: ['a.example', 'b.example'] },
    ],
    [
      'Proton Pass CSV',
      'name,url,email,username,password,note,vault\nA,https://a.example,me,,pw,n,Personal',
      { folder: 'Personal' },
    ],
    [
      'Bitwarden CSV',
      'folder,favorite,type,name,notes,fields,reprompt,login_uri,login_username,login_password,login_totp\nF,,login,A,n,"PIN: 1: 2\npassword: x",0,"androidapp://com.a,https://a.example",me,pw,',
      { folder: 'F', fields: { pin: '1: 2', 'password-2': 'x', url: 'androidapp://com.a' } },
    ],
    [
      'KeePassXC CSV',
      `Group,Title,Username,Password,URL,Notes,TOTP,Icon,Last Modified,Created\nRoot,A,me,pw,a.example/login,n,${SEED},0,x,y`,
      { otp: SEED, urls: ['https://a.example/login'] },
    ],
    [
      'KeePass CSV',
      '"Account","Login Name","Password","Web Site","Comments"\n"A","me","q\\"b\\\\","https://a.example","n"',
      { password: 'q"b\\' },
    ],
    [
      'KeePass CSV',
      '"Account","Login Name","Password","Web Site","Comments"\n"A","me","q""\\n","https://a.example","n"',
      { password: 'q"\\n' },
    ],
    [
      'CSV',
      'PWD,Login,Web Address,Memo,Door\npw,me,https://a.example,n,42',
      { title: undefined, fields: { door: '42' } },
    ],
  ])('%s, case %#', async ([format, text, more]) => {
    expect(await read(text)).toMatchObject({ format, refused: [] });
    expect((await read(text)).accounts).toEqual([{ ...LOGIN, ...more }]);
  });

  test("Firefox's sync row is skipped", async () => {
    const text = 'url,username,password,httpRealm,formActionOrigin\nchrome://FirefoxAccounts,id,{},Firefox,';
    expect(await read(text)).toMatchObject({ accounts: [], skipped: [{ row: 2 }] });
  });

  test("LastPass's &amp; is kept with a warning, and its secure notes are no site", async () => {
    const { accounts, warnings } = await read(
      'url,username,password,extra,name,grouping,fav\nhttps://a.example,me,a&amp;b,,A,,0\nhttp://sn,,,text,Safe,,0',
    );
    expect(accounts).toMatchObject([{ password: 'a&amp;b' }, { service: 'safe', notes: 'text', sites: [] }]);
    expect(warnings).toEqual([warning('&amp;', [2])]);
  });
});

test.for([
  ['Shop', 'https://www.Bücher.de:8443/x?a=1,b.example', 'xn--bcher-kva.de:8443', ['xn--bcher-kva.de:8443']],
  ['My Bank', '', 'my bank', []],
  ['bank.example', '', 'bank.example', ['bank.example']],
  ['me@mail.example', '', 'me@mail.example', []],
  ['app.example', 'android://aGFzaA==@com.app.example/', 'com.app.example', []],
  ['Box', 'ssh://box.example', 'box.example', []],
  ['notes.example', 'file:///notes', 'notes.example', []],
  ['', '', 'untitled', []],
])('the title "%s" with the URL "%s" gives the service key %s', async ([title, url, service, sites]) => {
  expect((await read(`${HEADER}${title},"${url}",me,pw,`)).accounts).toMatchObject([{ service, sites }]);
});

test('an entry without a password is an account, unless it is wholly empty', async () => {
  const rows = ['a,,me,,,', 'b,https://b.example,,,,', 'c,,,,note,', `d,,,,,${SEED}`, 'e,,,,,'];
  const { accounts, skipped } = await read(`name,url,username,password,note,totp\n${rows.join('\n')}`);
  expect(accounts.map(({ service }) => service)).toEqual(['a', 'b.example', 'c', 'd']);
  expect(skipped).toMatchObject([{ row: 6, service: 'e' }]);
});

test('what has no place is named by row, and stays out of the notes', async () => {
  const { accounts, notImported } = await read(
    'title,url,password,folder,guid\nMy shop,https://a.example/in,pw,Work,1',
  );
  expect(accounts).toMatchObject([{ notes: '', title: 'My shop', folder: 'Work', urls: ['https://a.example/in'] }]);
  expect(notImported).toEqual({ 'the column guid': [2] });
});

test('a seed that PGen cannot compute is kept, with a warning', async () => {
  const { accounts, warnings } = await read('name,password,totp\nsteam,pw,motp://ABCDEFGH');
  expect(accounts[0].otp).toBe('motp://ABCDEFGH');
  expect(warnings).toEqual([warning('cannot compute', [2])]);
});

test('a line break in a username does not cost the password', async () => {
  const { accounts, warnings } = await read(`${HEADER}a,,"me\n",pw,`);
  expect(accounts).toMatchObject([{ username: 'me', password: 'pw', fields: { username: 'me\n' } }]);
  expect(warnings).toEqual([warning('control characters', [2])]);
});

test("Bitwarden's JSON keeps further sites, fields, history and cards, and names the rest", async () => {
  const items = [
    {
      name: 'a.example',
      notes: 'n',
      folderId: 'f',
      fields: [{ name: 'PIN', value: '0042' }],
      passwordHistory: [
        { lastUsedDate: '2021', password: 'newer' },
        { lastUsedDate: '2020', password: 'older' },
      ],
      login: {
        uris: [{ uri: 'https://a.example' }, { uri: 'b.example' }, { uri: 'https://never.example', match: 5 }],
        username: 'me',
        password: 'pw',
        totp: SEED,
        fido2Credentials: [{}],
      },
    },
    { name: 'Visa', notes: null, card: { number: '4111', code: '007', brand: null } },
    { name: 'Gone', deletedDate: '2020', login: { password: 'x' } },
  ];
  const { accounts, warnings, skipped } = await read(
    JSON.stringify({ encrypted: false, folders: [{ id: 'f', name: 'Work/Old' }], items }),
  );
  expect(accounts).toEqual([
    {
      ...LOGIN,
      title: undefined,
      folder: 'Work/Old',
      sites: ['a.example', 'b.example'],
      otp: SEED,
      fields: { pin: '0042', url: 'https://never.example' },
      earlier: { password: ['older', 'newer'] },
    },
    {
      service: 'visa',
      title: 'Visa',
      username: '',
      password: '',
      notes: '',
      sites: [],
      fields: { number: '4111', code: '007' },
    },
  ]);
  expect(warnings).toEqual([warning('passkey is NOT imported', [1]), warning('never', [1])]);
  expect(skipped).toMatchObject([{ row: 3 }]);
});

test.for(['Display_Name', 'Entry Name', 'Nickname', 'Company', 'Application', 'Description', 'Site', 'Titel'])(
  'a row named under the header "%s" is not untitled',
  async (header) => {
    const { accounts } = await read(`${header},User,Password\nMy Bank,me,pw`);
    expect(accounts).toMatchObject([{ service: 'my bank', title: 'My Bank' }]);
  },
);
