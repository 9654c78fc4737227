// Whether PGen was started in a terminal window or by a desktop shortcut, and how to reach the user in the second case.
import { spawnSync } from 'node:child_process';
import { fstatSync, readFileSync } from 'node:fs';
import { isatty } from 'node:tty';
import { unless } from '../../io/files.ts';

const TEXT_CONSOLE = 4;

/** A desktop that was started from a text console hands that console on to its shortcuts, so it does not count. */
export function isInTerminal(): boolean {
  const streams = [0, 1, 2].filter((fd) => isatty(fd)).map((fd) => fstatSync(fd).rdev);
  const stat = unless(['ENOENT', 'EACCES'], () => readFileSync('/proc/self/stat', 'utf8'));
  const controlling = Number(stat?.slice(stat.lastIndexOf(')')).split(' ')[5] ?? 0);
  return [...streams, ...(controlling ? [controlling] : [])].some((device) => ((device >> 8) & 0xfff) !== TEXT_CONSOLE);
}

/** Shows a notification, where the desktop has the program for it. */
export function notify(message: string): void {
  // The body is markup, and notify-send reads backslashes as escapes.
  const body = message.replace(/[&<>\\]/g, (char) => (char === '\\' ? '\\\\' : `&#${char.charCodeAt(0)};`));
  spawnSync('notify-send', ['--', 'PGen', body], { stdio: 'ignore', timeout: 3000 });
}
