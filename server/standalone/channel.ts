// One session channel of the standalone server. Whatever has no listener here, ssh2 refuses: SFTP, X11, the agent.
import { type Readable, Writable } from 'node:stream';
import type { Session as Requests, ServerChannel } from 'ssh2';
import { PgenError } from '../../core/errors.ts';
import { lastWords } from '../sessions/last-words.ts';
import { type Session, serveSession } from '../sessions/session.ts';
import { SERVER_LIMITS } from './limits.ts';

export interface Running {
  input: Readable;
  /** Tells the client why its connection is about to end. */
  dismiss(cause: unknown): void;
}

/** Serves the one command or shell that a channel may start. */
export function serveChannel(
  requests: Requests,
  login: Pick<Session, 'data' | 'fingerprint' | 'checkAuthorized'>,
  started: (running: Running) => void,
): void {
  const variables = new Map<string, string>();
  let overflowed = false;
  let terminal = false;

  const checkAuthorized = (): void => {
    login.checkAuthorized();
    if (!overflowed) return;
    throw new PgenError(
      'limit',
      `A session takes at most ${SERVER_LIMITS.variables} variables of ${SERVER_LIMITS.variableBytes} bytes each. Send less.`,
    );
  };

  const serve = async (channel: ServerChannel | undefined, command: string | undefined): Promise<void> => {
    if (!channel) return;
    for (const stream of [channel, channel.stderr]) stream.on('error', () => {});
    // ssh2 would loop for ever, cutting a reply into packets of no bytes.
    if ((channel.outgoing as { packetSize: number }).packetSize === 0) return channel.close();
    started({ input: channel, dismiss: (cause) => void channel.write(lastWords(command, cause)) });
    const output = writerTo(channel, terminal);
    const errors = terminal ? output : writerTo(channel.stderr, false);
    // ssh2 never finishes a write that a departed client had no room for, and the session would wait for ever.
    requests.once('close', () => {
      output.destroy();
      errors.destroy();
    });
    channel.exit(await serveSession({ ...login, checkAuthorized, command, variables, input: channel, output, errors }));
    channel.resume().end();
  };

  requests
    .on('env', (accept, reject, { key, val }) => {
      if (!key.startsWith('PGEN_')) return reject?.();
      overflowed ||=
        variables.size >= SERVER_LIMITS.variables || Buffer.byteLength(key + val) > SERVER_LIMITS.variableBytes;
      if (!overflowed) variables.set(key, val);
      accept?.();
    })
    .on('pty', (accept) => {
      terminal = true;
      accept?.();
    })
    .on('shell', (accept) => serve(accept(), undefined))
    .on('exec', (accept, _reject, { command }) => serve(accept(), command));
}

/** No real terminal is made, so its one effect on output is copied: lines end in CR LF. */
function writerTo(stream: Writable, terminal: boolean): Writable {
  return new Writable({
    write: (chunk, _encoding, done) =>
      void stream.write(terminal ? String(chunk).replaceAll('\n', '\r\n') : chunk, () => done()),
  });
}
