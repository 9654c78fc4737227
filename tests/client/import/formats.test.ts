import { describe, expect, test } from 'vitest';
import { HEADER, read, warning } from './support.ts';

const SEED = 'JBSWY3DPEHPK3PXP';
const LOGIN = { service: 'a.example', username: 'me', password: 'pw', notes: 'n', sites: ['a.example'] };

describe('CSV is recognised by its header', () => {
  test.for([
    ['Safari CSV', `Title,URL,Username,Password,Notes,OTPAuth\nA,https://a.example/,me,pw,n,${SEED}`, { otp: SEED }],
    [
      'Proton Pass CSV',
      `type,name,url,email,username,password,note,totp,createTime,modifyTime,vault\nlogin,A,"https://a.example, https://b.example",m@x.example,me,pw,n,${SEED},1,2,Personal`,
      { otp: SEED, fields: { email: 'm@x.example' }, sites: ['a.example', 'b.example'] },
    ],
    ['Proton Pass CSV', 'name,url,email,username,password,note,vault\nA,https://a.example,me,,pw,n,Personal', {}],
    [
      'Bitwarden CSV',
      'folder,favorite,type,name,notes,fields,reprompt,login_uri,login_username,login_password,login_totp\nF,,login,A,n,"PIN: 1: 2\npassword: x",0,"androidapp://com.a,https://a.example",me,pw,',
      { fields: { pin: '1: 2', 'password-2': 'x', url: 'androidapp://com.a' } },
    ],
    [
      'KeePassXC CSV',
      `Group,Title,Username,Password,URL,Notes,TOTP,Icon,Last Modified,Created\nRoot,A,me,pw,a.example/login,n,${SEED},0,x,y`,
      { otp: SEED },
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
    ['CSV', 'PWD,Login,Web Address,Memo,Door\npw,me,https://a.example,n,42', { fields: { door: '42' } }],
  ])('%s, case %#', ([format, text, more]) => {
    expect(read(text)).toMatchObject({ format, refused: [] });
    expect(read(text).accounts).toEqual([{ ...LOGIN, ...more }]);
  });

  test("Firefox's sync row is skipped", () => {
    const text = 'url,username,password,httpRealm,formActionOrigin\nchrome://FirefoxAccounts,id,{},Firefox,';
    expect(read(text)).toMatchObject({ accounts: [], skipped: [{ row: 2 }] });
  });

  test("LastPass's &amp; is kept with a warning, and its secure notes are no site", () => {
    const { accounts, warnings } = read(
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
])('the title "%s" with the URL "%s" gives the service key %s', ([title, url, service, sites]) => {
  expect(read(`${HEADER}${title},"${url}",me,pw,`).accounts).toMatchObject([{ service, sites }]);
});

test('an entry without a password is an account, unless it is wholly empty', () => {
  const rows = ['a,,me,,,', 'b,https://b.example,,,,', 'c,,,,note,', `d,,,,,${SEED}`, 'e,,,,,'];
  const { accounts, skipped } = read(`name,url,username,password,note,totp\n${rows.join('\n')}`);
  expect(accounts.map(({ service }) => service)).toEqual(['a', 'b.example', 'c', 'd']);
  expect(skipped).toMatchObject([{ row: 6, service: 'e' }]);
});

test('what has no place is named by row, and stays out of the notes', () => {
  const { accounts, notImported } = read('title,url,password,folder,guid\nMy shop,https://a.example/in,pw,Work,1');
  expect(accounts[0].notes).toBe('');
  expect(notImported).toEqual({
    'titles that differ from the service key': [2],
    'the part of a URL after its host': [2],
    'folders and tags': [2],
    'the column guid': [2],
  });
});

test('a seed that PGen cannot compute is kept, with a warning', () => {
  const { accounts, warnings } = read('name,password,totp\nsteam,pw,steam://ABCDEFGH');
  expect(accounts[0].otp).toBe('steam://ABCDEFGH');
  expect(warnings).toEqual([warning('cannot compute', [2])]);
});

test('a line break in a username does not cost the password', () => {
  const { accounts, warnings } = read(`${HEADER}a,,"me\n",pw,`);
  expect(accounts).toMatchObject([{ username: 'me', password: 'pw', fields: { username: 'me\n' } }]);
  expect(warnings).toEqual([warning('control characters', [2])]);
});

test("Bitwarden's JSON keeps further sites, fields, history and cards, and names the rest", () => {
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
  const { accounts, notImported, skipped } = read(JSON.stringify({ encrypted: false, items }));
  expect(accounts).toEqual([
    {
      ...LOGIN,
      sites: ['a.example', 'b.example'],
      otp: SEED,
      fields: { pin: '0042', url: 'https://never.example' },
      earlier: { password: ['older', 'newer'] },
    },
    { service: 'visa', username: '', password: '', notes: '', sites: [], fields: { number: '4111', code: '007' } },
  ]);
  expect(notImported).toEqual({ passkeys: [1], 'folders and tags': [1] });
  expect(skipped).toMatchObject([{ row: 3 }]);
});
