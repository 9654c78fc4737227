// Which window has the keyboard on X11.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventMask } from 'x11';
import { ask, unlessGone, type X11 } from './x11-connection.ts';

const [NONE, POINTER_ROOT] = [0, 1];
const TO_INFERIOR = 2;
const UNANSWERED_MS = 1000;

/** The window that gets the keys, then each that holds it, up to the one on the root. Empty if none gets them. */
export async function focusChain(x: X11): Promise<number[]> {
  // With no window in use, a window manager parks the focus on a hidden one of its own.
  const active = await x.property(x.root, '_NET_ACTIVE_WINDOW');
  if (active.length >= 4 && active.readUInt32LE() === NONE) return [];
  const { focus } = await ask<{ focus: number }>((reply) => x.client.GetInputFocus(reply));
  if (focus !== POINTER_ROOT && focus !== x.root) return chainFrom(x, focus);
  return chainFrom(x, (await ask<{ child: number }>((reply) => x.client.QueryPointer(x.root, reply))).child);
}

export async function chainFrom(x: X11, window: number): Promise<number[]> {
  if (window === NONE || window === x.root) return [];
  const tree = await ask<{ parent: number }>((reply) => x.client.QueryTree(window, reply)).catch(unlessGone);
  return tree ? [window, ...(await chainFrom(x, tree.parent))] : [];
}

/** Gives what tells whether `window` has had the keys all along. A menu or a screen locker takes them by a grab. */
export function watchFocus(x: X11, window: number): () => Promise<boolean> {
  let left = false;
  x.client.ChangeWindowAttributes(window, { eventMask: eventMask.FocusChange });
  x.client.on('event', (event) => {
    left ||= event.name === 'FocusOut' && event.wid === window && event.detail !== TO_INFERIOR;
  });
  return async () => (await focusChain(x)).at(-1) === window && !left;
}

/** Waits until the program in `chain` has read the keys sent so far. One that answers no ping gets a fixed time. */
export async function waitUntilRead(x: X11, chain: number[]): Promise<void> {
  const [protocols, ping] = await Promise.all([x.atom('WM_PROTOCOLS'), x.atom('_NET_WM_PING')]);
  for (const wid of chain) {
    const listed = await x.property(wid, 'WM_PROTOCOLS');
    if (!new Uint32Array(Uint8Array.from(listed).buffer, 0, listed.length >> 2).includes(ping)) continue;
    const stamp = Date.now() % 2 ** 31;
    x.client.ChangeWindowAttributes(x.root, { eventMask: eventMask.SubstructureNotify });
    const data = [ping, stamp, wid, 0, 0];
    x.client.SendEvent(wid, 0, 0, { name: 'ClientMessage', wid, format: 32, message_type: protocols, data });
    await x.next((event) => event.name === 'ClientMessage' && event.data[0] === ping && event.data[1] === stamp, 5000);
    // An input method gets its keys from the program, and so a little later.
    return sleep(UNANSWERED_MS / 10);
  }
  await sleep(UNANSWERED_MS);
}
