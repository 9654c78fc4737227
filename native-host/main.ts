// The native messaging host. The browser starts it, and it ends when the browser closes its stdin.
import type { Device } from '../client/device/device.ts';
import { PgenError } from '../core/errors.ts';
import { answer, errorReply, type Handlers, parseMessage, type Reply } from '../core/protocols/message.ts';
import { NATIVE_OPERATIONS, type NativeOperations } from '../core/protocols/native.ts';
import { PASSKEY_OPERATIONS, type PasskeyOperations } from '../core/protocols/passkeys.ts';
import { frame, frameSplitter } from './framing.ts';
import { passkeyHandlers } from './passkeys/handlers.ts';
import { advice } from './requests/advice.ts';
import { catchUp, refresh } from './requests/catching-up.ts';
import { change, create, recipe, suggest } from './requests/changes.ts';
import { match, search } from './requests/listings.ts';
import { check, copy, fill, reveal } from './requests/secrets.ts';
import { links, remember } from './requests/sites.ts';
import { forgetOpened, weakness } from './requests/weakness.ts';
import { Session } from './session.ts';
import { opOf, queueFor, sourceFor } from './sources.ts';

const session = new Session();

const device = (): Promise<Device> => session.device();

/** Adds what the device has had to say to a result. After a failure, that waits for the next one. */
function withNotices(reply: Reply): Reply {
  const result = reply.result as { notices?: string[] } | undefined;
  const more = (result && session.current?.takeNotices()) ?? [];
  return more.length === 0
    ? reply
    : { ...reply, result: { ...result, notices: [...(result?.notices ?? []), ...more] } };
}

const OPERATIONS = { ...NATIVE_OPERATIONS, ...PASSKEY_OPERATIONS };

const handlers: Handlers<NativeOperations & PasskeyOperations> = {
  ...passkeyHandlers(session),
  match: async (params) => match(await device(), params),
  search: async (params) => search(await device(), params),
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
  refresh,
  weakness,
  advice,
  lock() {
    forgetOpened();
    session.close();
    return {};
  },
};

let queue = Promise.resolve();

function inTurn(work: () => Promise<void>): Promise<void> {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

async function serve(message: string | PgenError): Promise<void> {
  const send = (reply: Reply): void => void process.stdout.write(frame(withNotices(reply)));
  try {
    if (message instanceof PgenError) throw message;
    const request = parseMessage(message);
    // It waits for the server, which must not hold up a fill.
    if (opOf(request) === 'refresh') return void answer(OPERATIONS, handlers, request).then(send);
    [session.source, session.agreeToQueue] = [sourceFor(request), queueFor(request)];
    send(await answer(OPERATIONS, handlers, request));
  } catch (error) {
    send(errorReply(null, error));
  }
  catchUp(session.current, inTurn);
  await session.afterReply();
}

async function end(): Promise<void> {
  await queue;
  await refresh();
  await inTurn(async () => session.close());
}

const split = frameSplitter();
process.stdout.on('error', () => process.stdin.destroy());
process.stdin.on('data', (chunk: Buffer) => {
  for (const message of split(chunk)) void inTurn(() => serve(message));
});
for (const event of ['end', 'close']) process.stdin.on(event, () => void end());
