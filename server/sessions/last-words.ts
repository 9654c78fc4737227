import { errorReply } from '../../core/protocols/message.ts';
import { PROTOCOL_COMMAND } from '../../core/protocols/server.ts';

/** What a session is sent before it is cut off, so that a client can tell a refusal from an outage. */
export function lastWords(command: string | undefined, cause: unknown): string {
  return command === PROTOCOL_COMMAND ? `${JSON.stringify(errorReply(null, cause))}\n` : '';
}
