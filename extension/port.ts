import browser, { type Runtime } from 'webextension-polyfill';
import type { PgenError } from '../core/errors.ts';
import { type Call, Caller, type Operations } from '../core/protocols/message.ts';

/** Calls over a port that opens on first use, and again once it has failed. `lost` gets the browser's reason. */
export function callOverPort<O extends Operations>(
  operations: O,
  connect: () => Runtime.Port,
  lost: (reason: string) => PgenError,
): Call<O> {
  let current: { port: Runtime.Port; caller: Caller<O> } | undefined;
  return (op, params) => {
    if (!current || current.caller.failure) {
      current?.port.disconnect();
      const port = connect();
      const caller = new Caller(operations, (request) => port.postMessage(request));
      port.onMessage.addListener((message) => caller.receive(message));
      port.onDisconnect.addListener(() => caller.fail(lost((port.error ?? browser.runtime.lastError)?.message ?? '')));
      current = { port, caller };
    }
    return current.caller.call(op, params);
  };
}
