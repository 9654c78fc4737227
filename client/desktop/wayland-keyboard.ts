// Typing on Wayland, as a virtual keyboard with a layout of its own. The list of windows tells which has the focus.
import { randomUUID } from 'node:crypto';
import { openSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PgenError } from '../../core/errors.ts';
import { touching } from '../../io/files.ts';
import { inRuns, KEY_GAP_MS, type Keyboard, stopped } from './keyboard.ts';
import { Wayland, wordsOf } from './wayland-connection.ts';
import { keymapWith, ROOM, SHIFT, SHIFT_KEY } from './wayland-keymap.ts';

const [CREATE_KEYBOARD, KEYMAP, KEY, MODIFIERS] = [0, 0, 1, 2];
const [NEW_WINDOW, WINDOW_STATE, WINDOW_CLOSED] = [0, 4, 6];
const [ACTIVATED, XKB_FORMAT] = [2, 1];
/** Time for programs to take up a new keyboard or layout, and for those under Xwayland to finish with the last. */
const CHANGE_MS = 250;

export class WaylandKeyboard implements Keyboard {
  readonly #wayland: Wayland;
  readonly #seat: number;
  readonly #keyboards: number;
  readonly #active = new Set<number>();
  /** The windows that lost the focus since typing began. */
  readonly #left = new Set<number>();

  static async open(): Promise<Keyboard> {
    return new WaylandKeyboard(await Wayland.connect());
  }

  constructor(wayland: Wayland) {
    const seat = wayland.bind('wl_seat');
    const keyboards = wayland.bind('zwp_virtual_keyboard_manager_v1');
    const windows = wayland.bind('zwlr_foreign_toplevel_manager_v1', (opcode, body) => {
      if (opcode === NEW_WINDOW) this.#watch(body.readUInt32LE());
    });
    if (!seat || !keyboards || !windows) {
      const lacks = seat && keyboards ? 'see which window has the focus' : 'type';
      throw new PgenError('no-desktop', `This Wayland compositor does not let programs ${lacks}. Use --clip.`);
    }
    this.#wayland = wayland;
    this.#seat = seat;
    this.#keyboards = keyboards;
  }

  async focused(): Promise<number | undefined> {
    await this.#wayland.sync();
    return this.#active.size === 1 ? [...this.#active][0] : undefined;
  }

  async terminalWindow(): Promise<undefined> {}

  /** The keys of another keyboard do not change those of this one. */
  async isBusy(): Promise<boolean> {
    return false;
  }

  async type(text: string, window: number, signal: AbortSignal): Promise<void> {
    const wayland = this.#wayland;
    this.#left.clear();
    const keyboard = wayland.newObject();
    wayland.send(this.#keyboards, CREATE_KEYBOARD, this.#seat, keyboard);
    const key = (code: number, down: boolean): void =>
      wayland.send(keyboard, KEY, Number(process.hrtime.bigint() / 1_000_000n), code, Number(down));
    const hold = (modifiers: number): void => wayland.send(keyboard, MODIFIERS, modifiers, 0, 0, 0);
    const ascii = keymapWith([]).strokes;
    for (const { chars, extras } of inRuns(text, (char) => ascii.has(char), ROOM)) {
      // Sorted, the extras tell a program that sees the layout later nothing of their order.
      const { text: layout, strokes } = keymapWith(extras.sort());
      const bytes = Buffer.from(`${layout}\0`);
      await wayland.sendWithFile(namelessFile(bytes), keyboard, KEYMAP, XKB_FORMAT, bytes.length);
      hold(0);
      await sleep(CHANGE_MS);
      for (const { code, modifiers } of chars.flatMap((char) => strokes.get(char) ?? [])) {
        await sleep(KEY_GAP_MS);
        if ((await this.focused()) !== window || this.#left.has(window)) throw stopped('The focus moved');
        signal.throwIfAborted();
        if (modifiers === SHIFT) key(SHIFT_KEY, true);
        hold(modifiers);
        key(code, true);
        key(code, false);
        if (modifiers === SHIFT) key(SHIFT_KEY, false);
        hold(0);
      }
      await wayland.sync();
      await sleep(CHANGE_MS);
    }
  }

  #watch(window: number): void {
    this.#wayland.listen(window, (opcode, body) => {
      if (opcode !== WINDOW_STATE && opcode !== WINDOW_CLOSED) return;
      if (opcode === WINDOW_STATE && wordsOf(body).slice(1).includes(ACTIVATED)) this.#active.add(window);
      else if (this.#active.delete(window)) this.#left.add(window);
    });
  }
}

/** An open file that holds `bytes`, in memory and under no name. */
function namelessFile(bytes: Buffer): number {
  const path = join(process.env.XDG_RUNTIME_DIR ?? '/dev/shm', `pgen-${randomUUID()}`);
  return touching('write', path, () => {
    const descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    writeFileSync(descriptor, bytes);
    return descriptor;
  });
}
