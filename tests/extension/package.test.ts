// What the build gives.
import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { filesIn, ROOT, run, tempDir } from '../support/home.ts';

const read = (path) => readFileSync(join(ROOT, path));

test.each(['chrome', 'firefox'])('the %s build asks for little, and offers pages nothing', (name) => {
  const manifest = JSON.parse(read(`dist/${name}/manifest.json`));
  expect(manifest.permissions).toEqual(['activeTab', 'scripting', 'nativeMessaging', 'contextMenus']);
  for (const key of ['host_permissions', 'content_scripts', 'web_accessible_resources', 'externally_connectable']) {
    expect(manifest).not.toHaveProperty(key);
  }
  expect(manifest.version).toBe(JSON.parse(read('package.json')).version);
  for (const permission of [
    ...manifest.permissions,
    ...manifest.optional_permissions,
    ...manifest.optional_host_permissions,
  ]) {
    expect(String(read('docs/browser.md'))).toContain(`\`${permission}\``);
  }
});

test.each(['chrome', 'firefox'])('the %s zip holds exactly that build', (name) => {
  const folder = join(ROOT, 'dist', name);
  const built = Object.entries(filesIn(folder)).map(([path, text]) => [relative(folder, path), text]);
  const zipped = Object.entries(unzipSync(read(`dist/pgen-${name}.zip`)));
  const texts = zipped.map(([path, bytes]) => [path, Buffer.from(bytes).toString('latin1')]);
  expect(Object.fromEntries(texts)).toEqual(Object.fromEntries(built));
});

test('the Firefox build passes web-ext lint, without a warning', async () => {
  const args = ['lint', '--source-dir', join(ROOT, 'dist/firefox'), '--output', 'json', '--no-config-discovery'];
  const env = { PATH: process.env.PATH, HOME: tempDir(), NO_UPDATE_NOTIFIER: '1' };
  const { code, stdout } = await run(join(ROOT, 'node_modules/.bin/web-ext'), args, { env });
  const { errors, warnings } = JSON.parse(stdout);
  expect({ code, errors, warnings }).toEqual({ code: 0, errors: [], warnings: [] });
});
