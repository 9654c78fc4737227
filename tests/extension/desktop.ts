import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { startX11 } from '../support/displays.ts';
import { atEnd } from '../support/home.ts';

/** A virtual screen with a window manager, a keyboard, a mouse and a clipboard. */
export async function startDesktop(home) {
  const { DISPLAY: display } = await startX11();
  const env = { PATH: process.env.PATH, HOME: home.dir, DISPLAY: display };
  const openbox = spawn('openbox', ['--startup', 'echo ready'], { env });
  atEnd(() => void openbox.kill());
  await once(openbox.stdout, 'data');
  const output = (command, ...args) => spawnSync(command, args.map(String), { env, encoding: 'utf8' }).stdout;
  const xdotool = (...args) => output('xdotool', ...args);
  const screenHeight = Number(xdotool('getdisplaygeometry').split(' ')[1]);
  return {
    display,
    key: (...keys) => xdotool('key', ...keys),
    click: (x, y) => xdotool('mousemove', Math.round(x), Math.round(y), 'click', 1),
    clipboard: () => output('xclip', '-selection', 'clipboard', '-o'),
    /** The windows on the screen, menus and Firefox's popup included, as { x, y, width, height }. */
    windows: () =>
      xdotool('search', '--onlyvisible', '--maxdepth', 1, '--name', '', 'getwindowgeometry', '%@')
        .split('Window')
        .flatMap((text) => {
          const [, x, y, width, height] = (/(-?\d+),(-?\d+).*?(\d+)x(\d+)/s.exec(text) ?? []).map(Number);
          return width > 20 && height < screenHeight ? [{ x, y, width, height }] : [];
        }),
  };
}
