// One pass through the built programs. scripts/node-versions.sh runs it on other versions of Node.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeHome, makeUser } from './support/home.ts';
import { startHost } from './support/host.ts';
import { startServer } from './support/server.ts';

test(`on Node ${process.version}, a profile is made, moved to a server and read by the host, with no warning`, async () => {
  const first = await makeUser();
  const password = await first.pgen('example.com', '--quick');
  await first.run(['store', 'router'], { input: 'pä€' });
  const backup = join(first.dir, 'pgen.backup');
  await first.pgen('backup', backup);

  const [server, second] = [await startServer(first.key), await makeHome({ key: first.key })];
  const restored = await second.run(['restore', backup, '--yes', ...server.initArgs], { input: first.recoveryPhrase });
  expect(restored.code, restored.stderr).toBe(0);
  expect(await second.run(['example.com'])).toEqual({ code: 0, stdout: `${password}\n`, stderr: '' });

  const host = startHost(second);
  expect(await host.call('reveal', { account: await host.account('router') })).toMatchObject({ secret: 'pä€' });
});
