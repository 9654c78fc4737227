// The system's clipboard programs. Text goes to them over stdin, never in an argument.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { PgenError } from '../../core/errors.ts';
import { findProgram } from '../../io/programs.ts';

type Command = [program: string, ...args: string[]];

export interface ClipboardTool {
  copy: Command;
  paste: Command;
  /** Without one, copying nothing clears. */
  clear?: Command;
}

const TIMEOUT_MS = 5000;
const powershell = (script: string): Command => [
  'powershell.exe',
  '-NoProfile',
  '-NonInteractive',
  '-Command',
  `$utf8 = New-Object Text.UTF8Encoding $false; [Console]::InputEncoding = $utf8; [Console]::OutputEncoding = $utf8; ${script}`,
];

const WINDOWS: ClipboardTool = {
  copy: powershell('Set-Clipboard -Value ([Console]::In.ReadToEnd())'),
  paste: powershell('[Console]::Out.Write((Get-Clipboard -Raw))'),
  clear: powershell('Add-Type -AssemblyName System.Windows.Forms; [Windows.Forms.Clipboard]::Clear()'),
};
const MACOS: ClipboardTool = { copy: ['pbcopy'], paste: ['pbpaste'] };
const WAYLAND: ClipboardTool = {
  copy: ['wl-copy', '--type', 'text/plain'],
  paste: ['wl-paste', '--no-newline'],
  clear: ['wl-copy', '--clear'],
};
const XCLIP: ClipboardTool = {
  copy: ['xclip', '-selection', 'clipboard'],
  paste: ['xclip', '-selection', 'clipboard', '-o'],
};
const XSEL: ClipboardTool = { copy: ['xsel', '--clipboard', '--input'], paste: ['xsel', '--clipboard', '--output'] };

export function findClipboard(): ClipboardTool {
  if (process.platform === 'win32') return WINDOWS;
  if (process.platform === 'darwin') return MACOS;
  const { WAYLAND_DISPLAY, DISPLAY } = process.env;
  const tools = [...(WAYLAND_DISPLAY ? [WAYLAND] : []), ...(DISPLAY ? [XCLIP, XSEL] : [])];
  const tool = tools.find(({ copy }) => findProgram(copy[0]));
  if (tool) return tool;
  throw new PgenError(
    'no-clipboard',
    tools.length === 0
      ? 'There is no clipboard here: neither WAYLAND_DISPLAY nor DISPLAY is set. Run this on a desktop, or show the secret instead.'
      : `No clipboard program was found. Install ${WAYLAND_DISPLAY ? 'wl-clipboard' : 'xclip'}.`,
  );
}

export async function writeClipboard([program, ...args]: Command, text: string): Promise<void> {
  // These programs stay behind to serve the text, so they get no pipe to hold open, and a session of their own.
  const child = spawn(program, args, {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: process.platform !== 'win32',
    ...options(),
  });
  child.stdin.on('error', () => {}).end(text);
  const [code] = await once(child, 'exit').catch(() => [1]);
  if (code !== 0)
    throw new PgenError('no-clipboard', `${program} could not reach the clipboard. Check that the display is running.`);
}

export function readClipboard({ paste: [program, ...args] }: ClipboardTool): string | undefined {
  return spawnSync(program, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'], ...options() }).stdout;
}

function options(): { env: NodeJS.ProcessEnv; timeout: number; windowsHide: true } {
  // pbcopy takes its encoding from the locale. wl-copy buffers in a temporary file, which should be in memory.
  const { XDG_RUNTIME_DIR } = process.env;
  const env = {
    ...process.env,
    ...(process.platform === 'darwin' && { LC_ALL: 'en_US.UTF-8' }),
    ...(XDG_RUNTIME_DIR && { TMPDIR: XDG_RUNTIME_DIR }),
  };
  return { env, timeout: TIMEOUT_MS, windowsHide: true };
}
