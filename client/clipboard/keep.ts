// The life of one copy on Linux and macOS: it is made, left for its time, and cleared.
import { createHash, randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode, PgenError } from '../../core/errors.ts';
import { makeFolder, readIfPresent, replaceFile } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';
import { findProgram } from '../../io/programs.ts';
import { type Clipboard, clipboardSystem, clipboardThrough, MACOS, WAYLAND, X11_TOOLS } from './tools.ts';

/** Clears the clipboard after `seconds`, unless it holds another text by then, or a later copy of the same one. */
export async function keep(secret: string, seconds: number, onCopied: () => void): Promise<void> {
  const clipboard = await openClipboard();
  await clipboard.write(secret);
  const isLatest = noteCopy();
  onCopied();
  await sleep(seconds * 1000);
  const held = await clipboard.read();
  if (isLatest() && held === secret) await clipboard.clear();
}

async function openClipboard(): Promise<Clipboard> {
  const system = clipboardSystem();
  if (system !== 'X11') return clipboardThrough(system === 'macOS' ? MACOS : WAYLAND);
  try {
    return await (await import('./x11.ts')).openX11Clipboard();
  } catch (error) {
    if (!hasCode(error, 'no-desktop')) throw error;
    const tool = X11_TOOLS.find(({ paste: [program] }) => findProgram(program));
    if (tool) return clipboardThrough(tool);
    throw new PgenError('no-clipboard', error.message);
  }
}

/**
 * Notes that this copy is the latest on its clipboard. Gives what tells whether it still is.
 * Where the note cannot be kept, the answer is yes: clearing early is the lesser harm.
 */
function noteCopy(): () => boolean {
  const [path, id] = [dataPath('copies', clipboardName()), randomUUID()];
  const noted = unlessStorageFails(() => {
    makeFolder(dirname(path));
    replaceFile(path, id);
    return true;
  });
  return () => !noted || (unlessStorageFails(() => readIfPresent(path)?.toString()) ?? id) === id;
}

/** One home may serve several machines and displays. */
function clipboardName(): string {
  const { WAYLAND_DISPLAY, DISPLAY } = process.env;
  const displays = { Wayland: WAYLAND_DISPLAY, X11: DISPLAY?.replace(/\.\d+$/, ''), macOS: '', Windows: '' };
  return createHash('sha256').update(`${hostname()} ${displays[clipboardSystem()]}`).digest('hex').slice(0, 16);
}

function unlessStorageFails<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, 'storage')) return undefined;
    throw error;
  }
}
