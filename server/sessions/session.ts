// One SSH session, whichever server accepted it: the JSON protocol, or a stock client.
import type { Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { hasCode, toPgenError } from '../../core/errors.ts';
import { lineSplitter } from '../../core/protocols/lines.ts';
import { errorReply, parseMessage, type Reply } from '../../core/protocols/message.ts';
import { PROTOCOL_COMMAND } from '../../core/protocols/server.ts';
import { printable } from '../../core/text.ts';
import { callerOf, createHandler, type Handler } from '../requests/handler.ts';
import type { DataFolder } from '../storage/data-folder.ts';
import { serveStockClient } from './stock-commands.ts';

export interface Session {
  data: DataFolder;
  /** Of the key whose login was verified. */
  fingerprint: string;
  /** Throws once the key may no longer connect. It is called before each request. */
  checkAuthorized(): void;
  /** What the client asked to run. It picks the protocol, and is never run. */
  command: string | undefined;
  variables: Map<string, string>;
  input: Readable;
  output: Writable;
  errors: Writable;
}

/** Serves a session to its end and gives its exit code. Never rejects, and leaves the streams to the caller. */
export async function serveSession(session: Session): Promise<number> {
  const handler = createHandler(session.data, session.fingerprint);
  const json = session.command === PROTOCOL_COMMAND;
  try {
    if (json) await serveProtocol(session, handler);
    else {
      session.checkAuthorized();
      const note = (text: string): void => void session.errors.write(`${printable(text)}\n`);
      const { call } = callerOf(handler);
      await send(session.output, await serveStockClient(call, session.command, session.variables, note));
    }
    return 0;
  } catch (error) {
    if (json) await send(session.output, toLine(errorReply(null, error)));
    else await send(session.errors, `pgen: ${printable(toPgenError(error).message)}\n`);
    return hasCode(error, 'usage') ? 2 : 1;
  } finally {
    handler.close();
  }
}

/** One request at a time, and none while a reply waits to be read, so a client can hold only so much memory. */
async function serveProtocol(session: Session, handler: Handler): Promise<void> {
  const split = lineSplitter();
  for await (const chunk of session.input.iterator({ destroyOnReturn: false })) {
    for (const line of split(chunk)) {
      session.checkAuthorized();
      await send(session.output, toLine(await replyTo(line, handler)));
      if (!session.output.writable) return;
      await nextTurn();
    }
  }
}

async function replyTo(line: string, handler: Handler): Promise<Reply> {
  try {
    return await handler.answer(parseMessage(line));
  } catch (error) {
    return errorReply(null, error);
  }
}

function toLine(reply: Reply): string {
  return `${JSON.stringify(reply)}\n`;
}

/** Waits until `text` is written, or the stream has closed. */
function send(stream: Writable, text: string): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off('close', done);
      resolve();
    };
    if (stream.writable) stream.once('close', done).write(text, done);
    else resolve();
  });
}
