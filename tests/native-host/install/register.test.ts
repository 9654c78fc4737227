import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { CHROME_EXTENSION_ID, FIREFOX_EXTENSION_ID } from '../../../core/protocols/native.ts';
import { filesIn, makeHome, makeUser, tempDir } from '../../support/home.ts';
import { startHost } from '../../support/host.ts';

const ALL = ['chrome', 'chromium', 'brave', 'edge', 'vivaldi', 'firefox'].flatMap((name) => ['--browser', name]);

/** A home in which pgen takes the system for another. That shows what it writes there, not that a browser reads it. */
async function homeOn(platform, env = {}) {
  const preload = join(tempDir(), 'platform.cjs');
  writeFileSync(preload, `Object.defineProperty(process, 'platform', { value: '${platform}' });`);
  const home = await makeHome({ env: { NODE_OPTIONS: `--require ${preload}`, ...env } });
  home.env.USERPROFILE = home.dir;
  return home;
}

test.each([
  [
    'linux',
    '.config',
    ['google-chrome', 'chromium', 'BraveSoftware/Brave-Browser', 'microsoft-edge', 'vivaldi'],
    '.mozilla/native-messaging-hosts',
  ],
  [
    'darwin',
    'Library/Application Support',
    ['Google/Chrome', 'Chromium', 'BraveSoftware/Brave-Browser', 'Microsoft Edge', 'Vivaldi'],
    'Library/Application Support/Mozilla/NativeMessagingHosts',
  ],
])(
  'on %s each browser gets a manifest that allows PGen alone; twice is harmless, and uninstall leaves nothing',
  async (platform, base, folders, firefox) => {
    const home = await homeOn(platform);
    await home.pgen('browser', 'install', ...ALL);
    const written = filesIn(home.dir);
    const manifest = (folder) => JSON.parse(written[join(home.dir, folder, 'org.pgen.host.json')]);
    for (const folder of folders) {
      expect(manifest(`${base}/${folder}/NativeMessagingHosts`).allowed_origins).toEqual([
        `chrome-extension://${CHROME_EXTENSION_ID}/`,
      ]);
    }
    expect(manifest(firefox).allowed_extensions).toEqual([FIREFOX_EXTENSION_ID]);
    await home.pgen('browser', 'install', ...ALL);
    expect(filesIn(home.dir)).toEqual(written);
    await home.pgen('browser', 'uninstall');
    expect(filesIn(home.dir)).toEqual({});
  },
);

test('on Windows, registry keys name the manifests', async () => {
  const bin = tempDir();
  writeFileSync(join(bin, 'reg.exe'), `#!/bin/sh\nprintf '%s\\n' "$*" >> ${bin}/calls\n`, { mode: 0o755 });
  const home = await homeOn('win32', { PATH: `${bin}:${process.env.PATH}` });
  const { registered } = await home.json('browser', 'install', '--browser', 'edge', '--browser', 'firefox');
  expect(readFileSync(JSON.parse(readFileSync(registered[0].manifest)).path, 'utf8')).toMatch(
    /^@echo off\r\n.*pgen-host.cjs"\r\n$/s,
  );
  await home.pgen('browser', 'uninstall', '--browser', 'edge');
  expect(readFileSync(join(bin, 'calls'), 'utf8').trim().split('\n')).toEqual([
    `add HKCU\\Software\\Microsoft\\Edge\\NativeMessagingHosts\\org.pgen.host /ve /t REG_SZ /d ${registered[0].manifest} /f`,
    `add HKCU\\Software\\Mozilla\\NativeMessagingHosts\\org.pgen.host /ve /t REG_SZ /d ${registered[1].manifest} /f`,
    'delete HKCU\\Software\\Microsoft\\Edge\\NativeMessagingHosts\\org.pgen.host /f',
  ]);
});

test("on Windows the launcher changes the code page only where it must, and keeps chcp off the browser's messages", async () => {
  const bin = tempDir();
  writeFileSync(join(bin, 'reg.exe'), '#!/bin/sh\n', { mode: 0o755 });
  const home = await homeOn('win32', { PATH: `${bin}:${process.env.PATH}` });
  const launcher = async (env) => {
    await home.run(['browser', 'install', '--browser', 'edge'], { env: { USERPROFILE: join(bin, 'Zoë'), ...env } });
    return readFileSync(join(bin, 'Zoë/.local/share/pgen/pgen-host.bat'), 'utf8').split('\r\n');
  };
  expect((await launcher({}))[1]).toBe('set "XDG_CONFIG_HOME=%~dp0../../../.config"');
  expect((await launcher({ XDG_CONFIG_HOME: join(bin, 'é 100%') })).slice(1, 3)).toEqual([
    'chcp 65001 <nul >nul',
    'set "XDG_CONFIG_HOME=%~dp0../../../../é 100%%"',
  ]);
});

test('without --browser it registers with the browsers that it finds', async () => {
  const home = await makeHome();
  const bare = { env: { PATH: '' } };
  expect(await home.run(['browser', 'install'], bare)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--browser'),
  });
  mkdirSync(join(home.dir, '.config/vivaldi'), { recursive: true });
  const { registered } = JSON.parse((await home.run(['browser', 'install', '--json'], bare)).stdout);
  expect(registered.map(({ manifest }) => relative(home.dir, manifest))).toEqual([
    '.config/vivaldi/NativeMessagingHosts/org.pgen.host.json',
  ]);
});

test("the launcher carries the shell's XDG folders, whatever their names", async () => {
  const odd = join(tempDir(), `it's $(touch x) "odd"`);
  const user = await makeUser([], { env: { XDG_CONFIG_HOME: join(odd, 'config'), XDG_DATA_HOME: join(odd, 'data') } });
  await user.pgen('example.com', '--quick');
  const { registered } = await user.json('browser', 'install', '--browser', 'firefox');
  const host = startHost(user, { command: [JSON.parse(readFileSync(registered[0].manifest)).path] });
  expect(await host.account('')).toMatchObject({ service: 'example.com' });
  expect(existsSync('x')).toBe(false);
});

test("--extension-id adds a store's id for its kind of browser, which lasts until uninstall", async () => {
  const user = await makeUser();
  const [store, guid] = ['abcdefghijklmnop'.repeat(2), '{daf44bf7-a45e-4450-979c-91cf07434c3d}'];
  const allowed = async (...ids) => {
    const flags = ['--browser', 'edge', '--browser', 'firefox', ...ids.flatMap((id) => ['--extension-id', id])];
    const { registered } = await user.json('browser', 'install', ...flags);
    const [edge, firefox] = registered.map(({ manifest }) => JSON.parse(readFileSync(manifest)));
    return [edge.allowed_origins, firefox.allowed_extensions];
  };
  const own = await allowed();
  const added = [
    [...own[0], `chrome-extension://${store}/`],
    [...own[1], guid, 'pgen@example.org'],
  ];
  expect(await allowed(store, guid, 'pgen@example.org', store)).toEqual(added);
  expect(await allowed()).toEqual(added);
  const { stdout } = await user.run(['doctor', '--json'], { env: { PATH: '' } });
  expect(JSON.parse(stdout)).toContainEqual({ check: 'browser', state: 'ok', detail: 'registered with edge, firefox' });
  await user.pgen('browser', 'uninstall');
  expect(await allowed()).toEqual(own);
});

test.each([
  ['*', /32 letters/],
  ['', /32 letters/],
  ['z'.repeat(32), /32 letters/],
  [`${'a'.repeat(32)}\n`, /32 letters/],
  ['pgen@example.org', /for Firefox, which is not among chrome/],
])('--extension-id %j is refused, and nothing is written', async (id, message) => {
  const home = await makeHome();
  const outcome = await home.run(['browser', 'install', '--browser', 'chrome', `--extension-id=${id}`]);
  expect(outcome).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(filesIn(home.dir)).toEqual({});
});
