// Sites that share accounts, the addresses of an account, and remembered plain HTTP.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { isPrivateHttp } from '../../native-host/requests/plain-http.ts';
import { filesIn, makeUser, SHARED } from '../support/home.ts';
import { startHost } from '../support/host.ts';

const LISTS = {
  'shared-credentials.json': [
    { shared: ['shop.test', 'market.test', 'github.io'] },
    { from: ['old.test'], to: ['new.test'], fromDomainsAreObsoleted: true },
  ],
  'change-password-URLs.json': { 'shop.test': 'https://my.shop.test/security', 'old.test': 'javascript:alert(1)' },
};
const IMPORTED = [
  'https://eu.shop.test',
  'http://old.test/in',
  'https://new.test',
  'https://a.github.io',
  'http://10.0.0.1',
];
let user, host;

beforeAll(async () => {
  user = await makeUser();
  mkdirSync(join(user.dir, 'lists'));
  for (const [name, list] of Object.entries(LISTS)) writeFileSync(join(user.dir, 'lists', name), JSON.stringify(list));
  expect(await user.json('rules', 'update', 'lists')).toEqual({
    loaded: 0,
    skipped: [],
    sharedGroups: 2,
    changePages: 1,
  });
  writeFileSync(
    join(user.dir, 'in.csv'),
    ['url,username,password', ...IMPORTED.map((url) => `${url},me,x`)].join('\n'),
  );
  await user.pgen('import', 'in.csv', '--yes');
  host = startHost(user);
});

const on = (origin) => ({ origin, topOrigin: origin });

test.each([
  ['https://www.market.test', ['eu.shop.test related']],
  ['https://new.test', ['new.test exact', 'old.test related']],
  ['https://old.test', ['old.test exact']],
  ['https://market.test.evil.test', []],
  ['https://supermarket.test', []],
  ['https://b.github.io', []],
])('%s lists %j', async (origin, wanted) => {
  const { accounts } = await host.call('match', { origin });
  expect(accounts.map(({ service, match }) => `${service} ${match}`)).toEqual(wanted);
});

test('a site that shares accounts is filled only once confirmed as related', async () => {
  const request = { account: await host.account('shop'), target: on('https://market.test') };
  await expect(host.call('fill', request)).rejects.toMatchObject({ code: 'unconfirmed' });
  expect((await host.call('fill', { ...request, confirmed: ['related'] })).secret).toBe('x');
});

test.each([
  ['shop', 'https://eu.shop.test/', 'https://my.shop.test/security'],
  ['new.test', 'https://new.test/', 'https://new.test/.well-known/change-password'],
  ['old.test', 'http://old.test/', 'http://old.test/.well-known/change-password'],
  ['10.0.0.1', 'http://10.0.0.1/', 'http://10.0.0.1/.well-known/change-password'],
])('the account %s opens %s, and changes its password at %s', async (text, site, changePassword) => {
  expect(await host.call('links', { account: await host.account(text) })).toEqual({ site, changePassword });
});

test('only a literal private address, .local and .home.arpa count as private', () => {
  const yes = ['10.1.2.3', '172.31.0.1:8080', '192.168.1.1', '[fd00::1]', 'nas.local', 'router.home.arpa'];
  const no = ['172.32.0.1', '192.169.1.1', '10.0.0.1.evil.test', '[fd::1]', 'local', 'nas.local.test', 'myhome.arpa'];
  expect([...yes, ...no].filter((name) => isPrivateHttp(`http://${name}`))).toEqual(yes);
  expect(isPrivateHttp('https://10.1.2.3')).toBe(false);
});

test('a remembered origin is one account’s, stays off the server, and is no confirmation by itself', async () => {
  const [account, origin] = [await host.account('10.0.0.1'), 'http://10.0.0.1'];
  const before = filesIn(user.localData);
  expect((await host.call('remember', { account, origin, remembered: true })).account.remembered).toBe(true);
  expect(filesIn(user.localData)).toEqual(before);
  expect((await host.call('match', { origin: `${origin}:81` })).accounts[0].remembered).toBeUndefined();
  await expect(host.call('fill', { account, target: on(origin) })).rejects.toMatchObject({ code: 'unconfirmed' });
  for (const refused of [
    { account, origin: 'http://10.0.0.2' },
    { account: await host.account('old.test'), origin: 'http://old.test' },
  ]) {
    await expect(host.call('remember', { ...refused, remembered: true })).rejects.toMatchObject({
      code: 'invalid-input',
    });
  }
});

test('a folder with one bad list replaces none', async () => {
  writeFileSync(join(user.dir, 'lists/shared-credentials.json'), '[{"shared": ["a.test", "b.test"]}]');
  writeFileSync(join(user.dir, 'lists/password-rules.json'), '{');
  expect(await user.run(['rules', 'update', 'lists'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('not valid JSON'),
  });
  expect((await host.call('match', { origin: 'https://market.test' })).total).toBe(1);
});

test('the public lists load whole', async ({ skip }) => {
  const folder = join(SHARED, 'site-rules');
  skip(!existsSync(folder), '../shared/site-rules is absent');
  expect(await user.json('rules', 'update', folder)).toEqual({
    loaded: 434,
    skipped: [],
    sharedGroups: 102,
    changePages: 651,
  });
});
