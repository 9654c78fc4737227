import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startDesktop } from '../extension/desktop.ts';
import { eventually } from '../extension/helpers.ts';
import { atEnd, ROOT, run, tempDir } from '../support/home.ts';

test('without a display the demo signs up and logs in, saves a screenshot and leaves nothing else', async () => {
  const [home, temp, screenshot] = [tempDir(), tempDir(), join(ROOT, '.demo/popup.png')];
  rmSync(screenshot, { force: true });
  const env = { PATH: process.env.PATH, HOME: home, TMPDIR: temp, CHROMIUM: process.env.CHROMIUM };
  const { code, stdout, stderr } = await run(process.execPath, ['build/demo/main.js'], { cwd: ROOT, env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/Your account is ready.*You are logged in.*prints the same password/s);
  expect(stdout).toMatch(/Your passkey is ready.*signed in as me@example.org.*prints: localhost +me@example.org/s);
  expect(readFileSync(screenshot).toString('latin1', 1, 4)).toBe('PNG');
  expect([...readdirSync(home), ...readdirSync(temp)]).toEqual([]);
});

test.each([
  ['the browser is closed', (desktop) => desktop.key('ctrl+shift+w')],
  ['it is interrupted', (_, demo) => demo.kill('SIGINT')],
])('with a display the demo opens a window, and cleans up when %s', async (_, end) => {
  const [home, temp] = [tempDir(), tempDir()];
  const desktop = await startDesktop({ dir: tempDir() });
  const env = { PATH: process.env.PATH, HOME: home, TMPDIR: temp, CHROMIUM: process.env.CHROMIUM };
  const demo = spawn(process.execPath, ['build/demo/main.js'], {
    cwd: ROOT,
    env: { ...env, DISPLAY: desktop.display },
  });
  atEnd(() => void demo.kill());
  let output = '';
  demo.stdout.on('data', (chunk) => {
    output += chunk;
  });
  await eventually(() => output).toContain('Close the browser to end.');
  await eventually(desktop.windows).not.toEqual([]);
  end(desktop, demo);
  await eventually(() => demo.exitCode).toBe(0);
  expect([...readdirSync(home), ...readdirSync(temp)]).toEqual([]);
});
