// A connection to the X server that DISPLAY names, with promises in place of callbacks.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Client, createClient, type Display, type XEvent } from 'x11';
import { PgenError } from '../../core/errors.ts';
import { homeFolder } from '../../io/paths.ts';

const TIMEOUT_MS = 10_000;
const MAX_PROPERTY_WORDS = 1 << 16;

type Request<T> = (reply: (error: Error | null | undefined, value: T) => boolean) => void;

export class X11 {
  readonly display: Display;
  readonly client: Client;
  readonly root: number;

  static async connect(): Promise<X11> {
    const options = { shm: false, disableBigRequests: true, ...(!canReadCookies() && { auth: {} }) } as const;
    const display = await ask<Display>((reply) => {
      // Once it is connected, an error means that a window has gone, which those who ask about it find out.
      createClient(options, reply).on('error', (error) => reply(error, {} as Display));
    }).catch(() => Promise.reject(unreachable()));
    return new X11(display);
  }

  constructor(display: Display) {
    this.display = display;
    this.client = display.client;
    this.root = (display.screen[Number(this.client.screenNum)] ?? display.screen[0])?.root ?? 0;
  }

  atom(name: string): Promise<number> {
    return ask((reply) => this.client.InternAtom(false, name, reply));
  }

  /** Empty where the property or the window is missing. */
  async property(window: number, name: string): Promise<Buffer> {
    const atom = await this.atom(name);
    const read = ask<{ data: Buffer }>((reply) =>
      this.client.GetProperty(0, window, atom, 0, 0, MAX_PROPERTY_WORDS, reply),
    );
    return (await read.catch(unlessGone))?.data ?? Buffer.alloc(0);
  }

  /** Resolves once the server has carried out all that was sent. */
  async sync(): Promise<void> {
    await ask((reply) => this.client.GetInputFocus(reply));
  }

  /** What `pick` makes of the first event that it takes, or undefined if none comes in time. */
  next<T>(pick: (event: XEvent) => T | false, timeoutMs: number = TIMEOUT_MS): Promise<T | undefined> {
    return new Promise((resolve) => {
      const finish = (outcome?: T): void => {
        clearTimeout(timer);
        this.client.off('event', listener);
        resolve(outcome);
      };
      const listener = (event: XEvent): void => {
        const picked = pick(event);
        if (picked !== false) finish(picked);
      };
      const timer = setTimeout(finish, timeoutMs);
      this.client.on('event', listener);
    });
  }
}

/** Makes a request, and gives its reply. */
export function ask<T>(request: Request<T>): Promise<T> {
  let timer: NodeJS.Timeout;
  return new Promise<T>((resolve, reject) => {
    timer = setTimeout(() => reject(unreachable()), TIMEOUT_MS);
    request((error, value) => {
      if (error) reject(error);
      else resolve(value);
      return true;
    });
  }).finally(() => clearTimeout(timer));
}

/** Turns the server's refusal, as for a window that has just been closed, into undefined. */
export function unlessGone(error: unknown): undefined {
  if (error instanceof PgenError) throw error;
  return undefined;
}

/** The package would throw, out of reach, on a file of cookies that it cannot read, as under another user's name. */
function canReadCookies(): boolean {
  try {
    readFileSync(process.env.XAUTHORITY || join(homeFolder(), '.Xauthority'));
    return true;
  } catch {
    return false;
  }
}

function unreachable(): PgenError {
  return new PgenError(
    'no-desktop',
    `The X display ${process.env.DISPLAY} cannot be reached. Check that it is running, and that DISPLAY and XAUTHORITY are those of your desktop.`,
  );
}
