// The X11 clipboard. It stores nothing: the process that copied stays, and answers each program that pastes.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventMask, type SelectionRequest } from 'x11';
import { PgenError } from '../../core/errors.ts';
import { ask, X11 } from '../desktop/x11-connection.ts';
import type { Clipboard } from './tools.ts';

const [ATOM, INTEGER, STRING] = [4, 19, 31];
const HINT = 'x-kde-passwordManagerHint';
const INBOX = 'PGEN_PASTE';
/** Time for a clipboard manager to fetch the empty text. Otherwise it would put the last text back. */
const LINGER_MS = 1000;

type Offer = [type: number, data: Buffer | number[]];

export async function openX11Clipboard(): Promise<Clipboard> {
  const x = await X11.connect();
  const { client } = x;
  const [selection, utf8, inbox] = await Promise.all([x.atom('CLIPBOARD'), x.atom('UTF8_STRING'), x.atom(INBOX)]);
  const window = client.AllocID();
  client.CreateWindow(window, x.root, 0, 0, 1, 1);
  client.ChangeWindowAttributes(window, { eventMask: eventMask.PropertyChange });
  let offers = new Map<number, Offer>();

  const answer = ({ requestor, target, property: asked, time }: SelectionRequest): void => {
    const [type, data] = offers.get(target) ?? [];
    const property = data ? asked || target : 0;
    if (type && data) client.ChangeProperty(0, requestor, property, type, Buffer.isBuffer(data) ? 8 : 32, data);
    client.SendEvent(requestor, 0, 0, { name: 'SelectionNotify', requestor, selection, target, property, time });
  };
  client.on('event', (event) => event.name === 'SelectionRequest' && answer(event));

  const own = async (text: string): Promise<void> => {
    // An owner must know the server's time, which only an event tells.
    client.ChangeProperty(0, window, inbox, STRING, 8, Buffer.alloc(0));
    const time = (await x.next((event) => event.name === 'PropertyNotify' && event.time)) ?? 0;
    offers = await offersOf(x, text, time);
    client.SetSelectionOwner(window, selection, time);
    if ((await ask((reply) => client.GetSelectionOwner(selection, reply))) === window) return;
    // A clipboard manager may have taken it over already.
    if ((await read()) !== text) throw new PgenError('no-clipboard', 'Another program took the clipboard. Try again.');
  };
  const read = async (): Promise<string | undefined> => {
    client.ConvertSelection(window, selection, utf8, inbox, 0);
    const property = await x.next((event) => event.name === 'SelectionNotify' && event.property);
    return property ? (await x.property(window, INBOX)).toString() : undefined;
  };
  return { write: own, read, clear: () => own('').then(() => sleep(LINGER_MS)) };
}

/** Each form in which the text can be had, by the atom that asks for it. */
async function offersOf(x: X11, text: string, time: number): Promise<Map<number, Offer>> {
  const bytes = Buffer.from(text);
  const offers = new Map<number, Offer>();
  for (const name of ['UTF8_STRING', 'text/plain;charset=utf-8', 'text/plain']) {
    offers.set(await x.atom(name), [await x.atom(name), bytes]);
  }
  offers.set(await x.atom('TEXT'), [await x.atom('UTF8_STRING'), bytes]);
  const latin1 = Buffer.from(text, 'latin1');
  if (latin1.toString('latin1') === text) offers.set(STRING, [STRING, latin1]);
  if (text) offers.set(await x.atom(HINT), [await x.atom(HINT), Buffer.from('secret')]);
  offers.set(await x.atom('TIMESTAMP'), [INTEGER, [time]]);
  const targets = await x.atom('TARGETS');
  return offers.set(targets, [ATOM, [targets, ...offers.keys()]]);
}
