// What typing needs of a desktop, and what X11 and Wayland share.
import { PgenError } from '../../core/errors.ts';

export interface Keyboard {
  /** The window that has the focus, if one has. */
  focused(): Promise<number | undefined>;
  /** The window of the terminal that started PGen, where the terminal tells. */
  terminalWindow(): Promise<number | undefined>;
  /** Whether the user holds a key that would change what is typed. */
  isBusy(): Promise<boolean>;
  /** Types for as long as `window` keeps the focus, and `signal` allows. */
  type(text: string, window: number, signal: AbortSignal): Promise<void>;
}

/** Between two keys. Some programs lose keys that come faster. */
export const KEY_GAP_MS = 12;

/** The number by which a keyboard layout names a character. */
export function keysymOf(char: string): number {
  const point = char.codePointAt(0) ?? 0;
  return char === '\t' ? 0xff09 : point < 0x100 ? point : 0x1000000 + point;
}

/** Cuts `text` into runs, each with at most `room` different characters that have no key: its extras. */
export function inRuns(
  text: string,
  hasKey: (char: string) => boolean,
  room: number,
): { chars: string[]; extras: string[] }[] {
  let run = { chars: [] as string[], extras: [] as string[] };
  const runs = [run];
  for (const char of text) {
    if (!hasKey(char) && !run.extras.includes(char)) {
      if (run.extras.length === room) {
        run = { chars: [], extras: [] };
        runs.push(run);
      }
      run.extras.push(char);
    }
    run.chars.push(char);
  }
  return runs;
}

export function stopped(cause: string): PgenError {
  return new PgenError('cancelled', `${cause}, so PGen stopped typing. Empty the field, and try again.`);
}
