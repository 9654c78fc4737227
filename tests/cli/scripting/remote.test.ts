// Scripts whose profile is on a server.
import { connect } from 'node:net';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, run } from '../../support/home.ts';
import { startServer } from '../../support/server.ts';
import { listen, userOf } from '../../support/ssh.ts';

const SERVICES = ['a.example', 'b.example', 'c.example'];
const RUN = [
  'run',
  ...SERVICES.map((service, n) => `--env=V${n}=pgen://${service}`),
  '--',
  'printenv',
  'V0',
  'V1',
  'V2',
];
const PROGRAM = `require(${JSON.stringify(ROOT)}).open({ onNotice: console.error }).then(async ({ get, close }) => {
  console.log((await Promise.all(${JSON.stringify(SERVICES)}.map((service) => get(service)))).join('\\n'));
  await close();
})`;

let server, user, passwords;
beforeAll(async () => {
  server = await startServer();
  user = await userOf(server, 'ssh2');
  passwords = '';
  for (const service of SERVICES) passwords += `${await user.pgen(service, '--quick')}\n`;
});

const library = (env) => run(process.execPath, ['-e', PROGRAM], { env: { ...user.env, ...env }, timeout: 60_000 });

test.each([
  ['run', (env) => user.run(RUN, { env })],
  ['the library', library],
])('for several secrets, %s has the agent sign one login and one unlock', async (name, start) => {
  const signed = [];
  const SSH_AUTH_SOCK = join(user.dir, `counted ${name}`);
  await listen((socket) => {
    socket.on('data', (bytes) => signed.push(...(bytes.toString('latin1').match(/ssh-connection|pgen-unlock/g) ?? [])));
    socket.pipe(connect(user.env.SSH_AUTH_SOCK).on('error', () => {})).pipe(socket);
  }, SSH_AUTH_SOCK);
  expect(await start({ SSH_AUTH_SOCK })).toEqual({ code: 0, stdout: passwords, stderr: '' });
  expect(signed).toEqual(['ssh-connection', 'pgen-unlock']);
});
