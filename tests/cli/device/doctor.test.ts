import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeHome, makeKey, makeUser } from '../../support/home.ts';
import { startServer } from '../../support/server.ts';

async function diagnose(home, env = {}) {
  const { code, stdout } = await home.run(['doctor', '--json'], { env });
  const findings = JSON.parse(stdout);
  const broken = findings.find(({ state }) => state === 'failed');
  expect(code).toBe(broken ? 1 : 0);
  return {
    broken: broken && `${broken.check}: ${broken.detail}`,
    ...Object.fromEntries(findings.map((each) => [each.check, each])),
  };
}

test('doctor names the broken link and its fix', async () => {
  const key = makeKey();
  const server = await startServer(key);
  const user = await makeUser(server.initArgs, { key });
  const broken = async (env) => (await diagnose(user, env)).broken;
  expect(await user.pgen('doctor')).toMatch(/^ok +agent.*\nok +key.*\nok +host key.*\nok +server.*\nok +profile/);
  expect((await diagnose(await makeHome())).broken).toMatch(/^profile: .*pgen init/);
  expect(await broken({ SSH_AUTH_SOCK: '' })).toMatch(/^agent: .*SSH_AUTH_SOCK is not set.*ssh-agent/);
  expect(await broken({ SSH_AUTH_SOCK: join(user.dir, 'gone') })).toMatch(/^agent: No SSH agent answers/);
  expect(await broken({ SSH_AUTH_SOCK: (await makeHome()).env.SSH_AUTH_SOCK })).toMatch(/^key: .*ssh-add/);

  rmSync(join(server.data, 'profiles', user.profileId, 'server-key'));
  expect(await broken()).toMatch(/^profile: .*server-key is missing.*restore/);
  server.admin('revoke', key.pub);
  expect(await broken()).toMatch(/^server: .*pgen-server authorize/);
  const config = JSON.parse(readFileSync(user.config, 'utf8'));
  config.profiles[0].server.hostKey = readFileSync(makeKey().pub, 'utf8');
  writeFileSync(user.config, JSON.stringify(config));
  expect(await broken()).toMatch(/^host key: .*--host-key/);
  await server.stop();
  expect(await broken()).toMatch(/^server: .*nothing listens/);
});

test('doctor warns about the browser and the clipboard', async () => {
  const user = await makeUser();
  const bare = { PATH: '', WAYLAND_DISPLAY: 'none' };
  expect(await diagnose(user, bare)).toMatchObject({
    browser: { state: 'warning', detail: expect.stringContaining('pgen browser install') },
    clipboard: { state: 'warning', detail: expect.stringContaining('Install wl-clipboard') },
  });
  await user.pgen('browser', 'install', '--browser', 'firefox');
  expect((await diagnose(user, bare)).browser.state).toBe('ok');
  rmSync(join(user.dir, '.local/share/pgen/pgen-host'));
  expect((await diagnose(user, bare)).browser.state).toBe('warning');
});
