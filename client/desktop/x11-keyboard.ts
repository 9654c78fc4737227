// Typing on X11, through the XTEST extension. A character that the layout lacks is lent a key that the layout does not use.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Xkb, XkbState, XTest } from 'x11';
import { PgenError } from '../../core/errors.ts';
import { inRuns, KEY_GAP_MS, type Keyboard, keysymOf, stopped } from './keyboard.ts';
import { ask, unlessGone, X11 } from './x11-connection.ts';
import { chainFrom, focusChain, waitUntilRead, watchFocus } from './x11-focus.ts';

const SHIFT_SYMBOLS = [0xffe1, 0xffe2];
const [ALL_MODIFIERS, NUM_LOCK] = [0xff, 0x10];
/** The keys of the main block. Beyond them are some that programs take for commands, whatever their symbols. */
const isMainKey = (keycode: number): boolean => keycode <= 65 || keycode === 94;

interface Stroke {
  keycode: number;
  shifted: boolean;
  /** Which of the user's layouts. */
  group: number;
}

interface Layout {
  strokes: Map<number, Stroke>;
  unused: number[];
  shift: number | undefined;
}

export class X11Keyboard implements Keyboard {
  readonly #x: X11;
  readonly #xtest: XTest;
  readonly #xkb: Xkb;

  static async open(): Promise<Keyboard> {
    const x = await X11.connect();
    const xtest = await ask<XTest>((reply) => x.client.require('xtest', reply)).catch(unlessGone);
    const xkb = await ask<Xkb>((reply) => x.client.require('xkb', reply)).catch(unlessGone);
    if (xtest && xkb) return new X11Keyboard(x, xtest, xkb);
    throw new PgenError('no-desktop', 'This X server does not let programs type: it lacks XTEST or XKB. Use --clip.');
  }

  constructor(x: X11, xtest: XTest, xkb: Xkb) {
    this.#x = x;
    this.#xtest = xtest;
    this.#xkb = xkb;
  }

  async focused(): Promise<number | undefined> {
    return (await focusChain(this.#x)).at(-1);
  }

  async terminalWindow(): Promise<number | undefined> {
    return (await chainFrom(this.#x, Number(process.env.WINDOWID) >>> 0)).at(-1);
  }

  async isBusy(): Promise<boolean> {
    return (await ask<Buffer>((reply) => this.#x.client.QueryKeymap(reply))).some(Boolean);
  }

  async type(text: string, window: number, signal: AbortSignal): Promise<void> {
    const x = this.#x;
    const hasFocus = watchFocus(x, window);
    const [chain, before] = [await focusChain(x), await this.#state()];
    const { strokes, unused, shift } = await this.#layout();
    const hasKey = (char: string): boolean => strokes.has(keysymOf(char));
    if (shift === undefined || (unused.length === 0 && ![...text].every(hasKey))) {
      throw new PgenError('no-desktop', 'The keyboard layout has no key free for some of the characters. Use --clip.');
    }
    const borrowed = new Set<number>();
    try {
      for (const { chars, extras } of inRuns(text, hasKey, unused.length * 2)) {
        const lent = this.#lend(unused, extras.map(keysymOf));
        for (const { keycode } of lent.values()) borrowed.add(keycode);
        try {
          for (const symbol of chars.map(keysymOf)) {
            await sleep(KEY_GAP_MS);
            signal.throwIfAborted();
            await this.#strike((strokes.get(symbol) ?? lent.get(symbol)) as Stroke, shift, hasFocus);
          }
        } finally {
          // A program looks a key's symbol up when it gets round to it, so until then the key must keep it.
          if (lent.size > 0) await waitUntilRead(x, chain);
        }
      }
    } finally {
      for (const keycode of borrowed) x.client.ChangeKeyboardMapping(keycode, 2, [0, 0]);
      this.#lock(before.lockedMods, before.lockedGroup);
      await x.sync();
    }
  }

  async #layout(): Promise<Layout> {
    const { client, display } = this.#x;
    const { min_keycode: first, max_keycode: last } = display;
    // XTEST is a keyboard with a layout of its own, and the server reports that of the keyboard used last.
    // Releasing a key that is not down makes it that one, and reaches no program.
    this.#key(last, false);
    const rows = await ask<number[][]>((reply) => client.GetKeyboardMapping(first, last - first + 1, reply));
    const keys = rows.map((symbols, index) => ({ keycode: first + index, symbols }));
    const strokes = new Map<number, Stroke>();
    // A row starts with the plain and the shifted symbol of the first layout, then those of the second.
    for (const column of [0, 1, 2, 3]) {
      for (const { keycode, symbols } of keys.filter(({ keycode }) => isMainKey(keycode))) {
        const symbol = symbols[column];
        if (symbol && !strokes.has(symbol))
          strokes.set(symbol, { keycode, shifted: column % 2 === 1, group: column >> 1 });
      }
    }
    const unused = keys
      .filter(({ keycode, symbols }) => keycode > 8 && !symbols.some(Boolean))
      .map(({ keycode }) => keycode);
    return { strokes, unused, shift: keys.find(({ symbols: [plain = 0] }) => SHIFT_SYMBOLS.includes(plain))?.keycode };
  }

  /** Puts two symbols on each unused key, as far as needed. */
  #lend(unused: number[], symbols: number[]): Map<number, Stroke> {
    const lent = new Map<number, Stroke>();
    for (const [index, keycode] of unused.entries()) {
      const [plain, shifted] = symbols.slice(index * 2);
      if (plain === undefined) break;
      this.#x.client.ChangeKeyboardMapping(keycode, 2, [plain, shifted ?? plain]);
      lent.set(plain, { keycode, shifted: false, group: 0 });
      if (shifted !== undefined) lent.set(shifted, { keycode, shifted: true, group: 0 });
    }
    return lent;
  }

  /** The server hears no other program meanwhile, so the focus cannot move between the check and the key. */
  async #strike({ keycode, shifted, group }: Stroke, shift: number, hasFocus: () => Promise<boolean>): Promise<void> {
    this.#x.client.GrabServer();
    try {
      const { baseMods, lockedMods } = await this.#state();
      if (!(await hasFocus())) throw stopped('The focus moved');
      if (baseMods !== 0) throw stopped('A key such as Shift or Ctrl was pressed');
      this.#lock(lockedMods & NUM_LOCK, group);
      const keycodes = shifted ? [shift, keycode] : [keycode];
      for (const each of keycodes) this.#key(each, true);
      for (const each of keycodes.reverse()) this.#key(each, false);
    } finally {
      this.#x.client.UngrabServer();
    }
  }

  #key(keycode: number, down: boolean): void {
    this.#xtest.FakeInput(down ? this.#xtest.KeyPress : this.#xtest.KeyRelease, keycode, 0, 0, 0, 0);
  }

  #state(): Promise<XkbState> {
    return ask((reply) => this.#xkb.GetState(this.#xkb.UseCoreKbd, reply));
  }

  /** Sets Caps Lock and its like, and the layout in use. Sticky keys are let go. */
  #lock(modifiers: number, group: number): void {
    this.#xkb.LatchLockState(this.#xkb.UseCoreKbd, ALL_MODIFIERS, modifiers, true, group, ALL_MODIFIERS, 0, true, 0);
  }
}
