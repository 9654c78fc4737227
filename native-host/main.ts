// The native messaging host. The browser starts it, and it ends when the browser closes its stdin.
import type { Device } from '../client/profiles/device.ts';
import { PgenError } from '../core/errors.ts';
import { answer, errorReply, type Handlers, parseMessage, type Reply } from '../core/protocols/message.ts';
import { NATIVE_OPERATIONS, type NativeOperations } from '../core/protocols/native.ts';
import { frame, frameSplitter } from './framing.ts';
import { change, create, recipe, suggest } from './requests/changes.ts';
import { match, search } from './requests/listings.ts';
import { check, copy, fill, reveal } from './requests/secrets.ts';
import { links, remember } from './requests/sites.ts';
import { forgetOpened, weakness } from './requests/weakness.ts';
import { Session } from './session.ts';

const session = new Session();

/** The device that the latest request used. */
let used: WeakRef<Device> | undefined;

async function device(): Promise<Device> {
  const current = await session.device();
  used = new WeakRef(current);
  return current;
}

function backupWarnings(): string[] {
  return session.backupWarnings.map((warning) => `Warning: ${warning}`);
}

/** Adds what the device has had to say to a result. After a failure, that waits for the next one. */
function withNotices(reply: Reply): Reply {
  const result = reply.result as { notices?: string[] } | undefined;
  const more = (result && used?.deref()?.takeNotices()) ?? [];
  return more.length === 0
    ? reply
    : { ...reply, result: { ...result, notices: [...(result?.notices ?? []), ...more] } };
}

const handlers: Handlers<NativeOperations> = {
  match: async (params) => match(await device(), params, backupWarnings()),
  search: async (params) => search(await device(), params, backupWarnings()),
  check: async (params) => check(await device(), params),
  fill: async (params) => fill(await device(), params),
  reveal: async (params) => reveal(await device(), params),
  copy: async (params) => copy(await device(), params),
  suggest,
  recipe,
  create: async (params) => create(await device(), params),
  store: async (params) => create(await device(), params),
  change: async (params) => change(await device(), params),
  remember: async (params) => remember(await device(), params),
  links: async (params) => links(await device(), params),
  refresh: () => ({ changed: false }),
  weakness,
  lock() {
    forgetOpened();
    session.close();
    return {};
  },
};

async function replyTo(message: string | PgenError): Promise<Reply> {
  try {
    if (message instanceof PgenError) throw message;
    return withNotices(await answer(NATIVE_OPERATIONS, handlers, parseMessage(message)));
  } catch (error) {
    return errorReply(null, error);
  }
}

const split = frameSplitter();
let queue = Promise.resolve();
process.stdout.on('error', () => process.stdin.destroy());
process.stdin.on('data', (chunk: Buffer) => {
  for (const message of split(chunk)) {
    queue = queue.then(async () => {
      process.stdout.write(frame(await replyTo(message)));
      await session.afterReply();
    });
  }
});
for (const event of ['end', 'close']) process.stdin.on(event, () => void queue.then(() => session.close()));
