// A profile with every kind of detail, and its KDBX export.
import { expect } from 'vitest';
import { toOwnJson } from '../../../core/passkeys/exchange.ts';
import { EDDSA, ES256, newPasskey } from '../../../core/passkeys/passkey.ts';
import { converse } from '../../support/terminal.ts';
import { makeMover } from '../import/support.ts';

const names = { rpId: 'bank.example', userHandle: 'AQID', userName: 'zoë', userDisplayName: 'Zoë' };
export const BANK = {
  service: 'my bank',
  username: 'zoë',
  password: ' <third> & ',
  notes: 'one\r\ntwo',
  sites: ['bank.example', 'b.example:8443'],
  title: "Grandma's savings",
  folder: 'Family/Banks',
  tags: ['a,b', 'money'],
  expires: '2031-03-31',
  urls: ['http://bank.example/in', 'https://b.example:8443/'],
  otp: 'jbsw y3dp ehpk 3pxp',
  fields: { pin: '0042', title: 'Dr' },
  frames: ['https://pay.example'],
  earlier: { password: ['first', 'second', 'second'], pin: ['1'] },
  passkeys: [ES256, EDDSA].map((algorithm) => toOwnJson(newPasskey(names, algorithm))),
};
export const BARE = { service: 'shop.example', username: '', password: '', notes: '', sites: [] };

/** Writes `file` with the password "pä ss". Gives the profile's user, and its JSON export. */
export async function exportSample(file) {
  const user = await makeMover();
  await user.import(JSON.stringify([BANK, BARE]));
  await user.pgen('computed.example', '--quick');
  await user.pgen('rotate', 'computed.example', '--yes');
  const json = await user.pgen('export', '--yes');
  const dialogue = [
    ['New password', 'pä ss'],
    ['Repeat the password', 'pä ss'],
  ];
  expect((await converse(user, ['export', '--format', 'kdbx', '--output', file], dialogue)).screen).toContain(
    'Exported 3 accounts',
  );
  return { user, json };
}
