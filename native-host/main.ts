// The native messaging host. The browser starts it, and it ends when the browser closes its stdin.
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

const handlers: Handlers<NativeOperations> = {
  match: async (params) => match(await session.device(), params, session.backupWarnings),
  search: async (params) => search(await session.device(), params, session.backupWarnings),
  check: async (params) => check(await session.device(), params),
  fill: async (params) => fill(await session.device(), params),
  reveal: async (params) => reveal(await session.device(), params),
  copy: async (params) => copy(await session.device(), params),
  suggest,
  recipe,
  create: async (params) => create(await session.device(), params),
  store: async (params) => create(await session.device(), params),
  change: async (params) => change(await session.device(), params),
  remember: async (params) => remember(await session.device(), params),
  links: async (params) => links(await session.device(), params),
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
    return await answer(NATIVE_OPERATIONS, handlers, parseMessage(message));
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
