import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { atEnd, tempDir } from './home.ts';

const NOBODY = 65534;

/** Starts Xvfb. Gives the variables that lead to it. */
export async function startX11() {
  // -r turns off key repeat. On a busy machine xdotool can be late to release a key, and a repeated shortcut closes the
  // popup that it has just opened.
  const server = spawn('Xvfb', ['-displayfd', '1', '-nolisten', 'tcp', '-noreset', '-r'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  atEnd(() => server.kill());
  return { DISPLAY: `:${String((await once(server.stdout, 'data'))[0]).trim()}` };
}

/** Starts headless sway, which will not run as root. Gives the variables that lead to it. */
export async function startWayland() {
  const dir = tempDir();
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  writeFileSync(join(dir, 'config'), 'xwayland disable\n');
  chmodSync(join(dir, 'config'), 0o644);
  if (user.uid) chownSync(dir, NOBODY, NOBODY);
  const env = {
    PATH: process.env.PATH,
    HOME: dir,
    XDG_RUNTIME_DIR: dir,
    WLR_BACKENDS: 'headless',
    WLR_RENDERER: 'pixman',
    WLR_LIBINPUT_NO_DEVICES: '1',
  };
  const sway = spawn('sway', ['-c', join(dir, 'config')], { env, stdio: 'ignore', cwd: dir, ...user });
  atEnd(() => sway.kill());
  const socket = await vi.waitUntil(() => readdirSync(dir).find((name) => /^wayland-\d+$/.test(name)), 30_000);
  return { XDG_RUNTIME_DIR: dir, WAYLAND_DISPLAY: socket };
}
