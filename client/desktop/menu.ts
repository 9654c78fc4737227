// Picking a line in one of the desktop's menu programs. They get the lines on stdin, and print the chosen one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { PgenError } from '../../core/errors.ts';
import { findProgram } from '../../io/programs.ts';
import { isInTerminal } from './origin.ts';

/** The arguments keep names plain text, and out of the program's history file. */
const MENUS = {
  rofi: ['-dmenu', '-i', '-no-custom', '-p', 'pgen'],
  wofi: [
    '--dmenu',
    '--insensitive',
    '--prompt=pgen',
    '--cache-file=/dev/null',
    '-Dallow_markup=false',
    '-Dallow_images=false',
  ],
  fuzzel: ['--dmenu', '--prompt=pgen> '],
  dmenu: ['-i', '-l', '15', '-p', 'pgen'],
  fzf: ['-i', '--no-multi', '--no-preview', '--prompt=pgen> '],
};
export type Menu = keyof typeof MENUS;
const NAMES = Object.keys(MENUS) as Menu[];

/** What the programs exit with when the user leaves them, or nothing matches. Some fail with 1 too. */
const LEFT = [0, 1, 2, 130];

/** The named program, or the first that is installed and suits the place where PGen runs. */
export function findMenu(named: string | undefined): Menu {
  const chosen = NAMES.find((name) => name === named);
  if (named !== undefined && !chosen) throw new PgenError('usage', `--menu-with takes one of ${NAMES.join(', ')}.`);
  const suitable = chosen ? [chosen] : suitableMenus();
  const menu = suitable.find((name) => findProgram(process.platform === 'win32' ? `${name}.exe` : name));
  if (menu) return menu;
  throw new PgenError(
    'no-desktop',
    suitable.length > 0
      ? `No menu program was found. Install ${suitable.join(' or ')}.`
      : 'A menu takes a desktop or a terminal, and there is neither. Name the service instead.',
  );
}

/** Gives the item whose line was picked. */
export async function pickInMenu<T>(menu: Menu, choices: [line: string, item: T][]): Promise<T> {
  const items = new Map<string, T>();
  for (const [given, item] of choices) {
    let line = given.trim();
    for (let count = 2; items.has(line); count++) line = `${given.trim()} (${count})`;
    items.set(line, item);
  }
  // Some versions of fzf draw on stderr.
  const child = spawn(menu, MENUS[menu], { stdio: ['pipe', 'pipe', menu === 'fzf' ? 'inherit' : 'pipe'] });
  child.stdin?.on('error', () => {}).end([...items.keys()].map((line) => `${line}\n`).join(''));
  const [[code], output, complaints] = await Promise.all([
    once(child, 'close').catch(() => [null]),
    child.stdout ? text(child.stdout) : '',
    child.stderr ? text(child.stderr) : '',
  ]);
  const picked = output.trim().split('\n').at(-1)?.trim() ?? '';
  const item = code === 0 ? items.get(picked) : undefined;
  if (item !== undefined) return item;
  if (code === 0 && picked)
    throw new PgenError('not-found', 'What was entered is no account. Pick a line of the menu.');
  const complaint = complaints
    .split('\n')
    .find((line) => /(cannot|failed to) (open|connect|grab)|no valid backend/i.test(line));
  if (LEFT.includes(code) && !complaint && !(menu === 'fzf' && code === 2))
    throw new PgenError('cancelled', NOTHING_PICKED);
  throw new PgenError(
    'no-desktop',
    `${menu} could not show the menu${complaint ? ` (${complaint.trim()})` : ''}. Choose another program with --menu-with.`,
  );
}

export const NOTHING_PICKED = 'No account was picked.';

function suitableMenus(): Menu[] {
  const { WAYLAND_DISPLAY, DISPLAY } = process.env;
  return [
    ...(isInTerminal() ? (['fzf'] as const) : []),
    ...(WAYLAND_DISPLAY ? (['fuzzel', 'wofi'] as const) : []),
    ...(WAYLAND_DISPLAY || DISPLAY ? (['rofi'] as const) : []),
    ...(DISPLAY ? (['dmenu'] as const) : []),
  ];
}
