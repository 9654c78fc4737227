import { expect, test } from 'vitest';
import { read } from '../support.ts';

test.for([
  ['Shop name,User,Password\nGarden,kim,pw', { service: 'garden', username: 'kim' }],
  ['Password,User,Shop name\npw,kim,Garden', { service: 'garden', username: 'kim' }],
  ['Where,User,Password,Notes\nGarden,kim,pw,', { service: 'garden', username: 'kim' }],
  ['Secret answer,User,Password,Notes\nRex,kim,pw,', { service: 'untitled', fields: { 'secret answer': 'Rex' } }],
  ['Other,User,Password,Notes\nTr0ub4dor&3,kim,pw,', { service: 'untitled' }],
  ['Name,ID,Password\nBank,12345678,pw', { service: 'bank', username: '12345678' }],
  ['ID,Name,User,Password\n1,Bank,kim,pw', { service: 'bank', username: 'kim' }],
  ['ID,Name,Password\n1,Bank,pw', { service: 'bank', username: '' }],
  ['Name,Passcode\nBank,pw', { service: 'bank' }],
  ['Name,User,Passphrase\nBank,kim,pw', { service: 'bank', username: 'kim' }],
  ['Name,User,Password,Passphrase\nBank,kim,pw,more', { fields: { passphrase: 'more' } }],
])('a column stands in for one that is missing: %j', async ([text, account]) => {
  expect((await read(text)).accounts).toMatchObject([{ password: 'pw', ...account }]);
});

test('--columns in another order than the file makes no password a username', async () => {
  const reading = read('Shop,kim,hunter2,https://a.example', { columns: 'title,url,username,password' });
  await expect(reading).rejects.toThrow('calls password holds addresses');
});
