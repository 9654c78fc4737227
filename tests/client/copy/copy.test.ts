import { expect, test } from 'vitest';
import { Copy, Row } from '../../../client/copy/copy.ts';

const accounts = [
  { service: 'plain.example', sites: ['https://plain.example'] },
  { service: 'bücher', sites: ['https://[::1]:8443', 'https://after-brackets.example'] },
  { service: 'a "quoted\\" \n name', sites: [] },
  { service: 'none', sites: [], username: '"sites":["https://plain.example"]' },
].map((account, index) => ({ secrets: [], ...account, id: String(index).repeat(32) }));
const copyOf = () =>
  Copy.of(
    { revision: 1, updated: '', hasWords: true, lost: [] },
    accounts.map((account) =>
      Row.of(account, { shares: {}, words: [account.service, account.username, ...account.sites].join('\n') }),
    ),
  );

test('an account is found by its service and sites, however often the copy has been searched', () => {
  const copy = copyOf();
  for (let round = 0; round < 12; round++) {
    for (const account of accounts) {
      const domains = account.sites.map((site) => ({ domain: new URL(site).host }));
      for (const wanted of [{ services: [account.service] }, ...domains])
        expect(copy.accounts(wanted)).toContainEqual(account);
    }
    expect(copy.accounts({ domain: 'after-brackets.example' })).toEqual([accounts[1]]);
    expect(copy.accounts({ domain: 'unknown.example' })).toEqual([]);
  }
});

test('the accounts of several services are found at once', () => {
  const services = [accounts[1].service, accounts[2].service, 'plain'];
  expect(copyOf().accounts({ services })).toEqual(accounts.slice(1, 3));
});

test("a text that looks like a row's own member is taken for none", () => {
  const username = `"id":"${'f'.repeat(32)}","mac":"${'f'.repeat(64)}"},"shares":{"a":"b"},"words":"x`;
  const account = { username, ...accounts[0], mac: '1'.repeat(64) };
  const row = Row.of(account, { shares: { now: 'c2hhcmU=' }, words: username });
  expect([row.id, row.mac, row.shares, row.words, row.account]).toEqual([
    account.id,
    account.mac,
    { now: 'c2hhcmU=' },
    username,
    account,
  ]);
});
