// The parts of the x11 package that PGen uses. It ships no types.
declare module 'x11' {
  type Reply<T> = (error: Error | null | undefined, reply: T) => unknown;

  export interface SelectionRequest {
    name: 'SelectionRequest';
    time: number;
    requestor: number;
    selection: number;
    target: number;
    property: number;
  }

  export type XEvent =
    | SelectionRequest
    | (Omit<SelectionRequest, 'name'> & { name: 'SelectionNotify' })
    | { name: 'PropertyNotify'; wid: number; time: number }
    | { name: 'FocusOut'; wid: number; detail: number }
    | { name: 'ClientMessage'; wid: number; format: 32; message_type: number; data: number[] };

  export interface XTest {
    KeyPress: number;
    KeyRelease: number;
    FakeInput(type: number, keycode: number, delay: number, window: number, x: number, y: number): void;
  }

  export interface XkbState {
    baseMods: number;
    lockedMods: number;
    lockedGroup: number;
  }

  export interface Xkb {
    UseCoreKbd: number;
    GetState(device: number, reply: Reply<XkbState>): void;
    LatchLockState(
      device: number,
      affectedLocks: number,
      locks: number,
      locksGroup: boolean,
      group: number,
      affectedLatches: number,
      latches: number,
      latchesGroup: boolean,
      latchedGroup: number,
    ): void;
  }

  export interface Client {
    screenNum: number | string;
    on(name: 'event', listener: (event: XEvent) => void): void;
    on(name: 'error' | 'end', listener: (error?: Error) => void): void;
    off(name: 'event', listener: (event: XEvent) => void): void;
    require(name: 'xtest', reply: Reply<XTest>): void;
    require(name: 'xkb', reply: Reply<Xkb>): void;
    AllocID(): number;
    CreateWindow(id: number, parent: number, x: number, y: number, width: number, height: number): void;
    ChangeWindowAttributes(window: number, values: { eventMask: number }): void;
    InternAtom(onlyIfExists: boolean, name: string, reply: Reply<number>): void;
    ChangeProperty(mode: 0, window: number, name: number, type: number, bits: 8 | 32, data: Buffer | number[]): void;
    GetProperty(
      remove: 0 | 1,
      window: number,
      name: number,
      type: number,
      offset: number,
      words: number,
      reply: Reply<{ data: Buffer }>,
    ): void;
    SetSelectionOwner(window: number, selection: number, time: number): void;
    GetSelectionOwner(selection: number, reply: Reply<number>): void;
    ConvertSelection(window: number, selection: number, target: number, property: number, time: number): void;
    SendEvent(window: number, propagate: 0, mask: number, event: XEvent): void;
    GetInputFocus(reply: Reply<{ focus: number }>): void;
    QueryPointer(window: number, reply: Reply<{ child: number }>): void;
    QueryTree(window: number, reply: Reply<{ parent: number }>): void;
    QueryKeymap(reply: Reply<Buffer>): void;
    GetKeyboardMapping(first: number, count: number, reply: Reply<number[][]>): void;
    ChangeKeyboardMapping(first: number, symbolsPerKey: number, symbols: number[]): void;
    GrabServer(): void;
    UngrabServer(): void;
  }

  export interface Display {
    client: Client;
    screen: { root: number }[];
    min_keycode: number;
    max_keycode: number;
  }

  export const eventMask: Record<'PropertyChange' | 'FocusChange' | 'SubstructureNotify', number>;
  export function createClient(
    options: { shm: false; disableBigRequests: true; auth?: object },
    reply: Reply<Display>,
  ): Client;
}

declare module 'x11/lib/fdpass.js' {
  import type { Socket } from 'node:net';

  export interface DescriptorSocket extends Socket {
    /** Writes `bytes` with the descriptors, and closes those. */
    sendFds(bytes: Buffer, descriptors: number[], done: (error: Error | null) => void): void;
  }

  /** Gives null where this Node cannot pass descriptors. */
  export function connect(path: string): DescriptorSocket | null;
}
