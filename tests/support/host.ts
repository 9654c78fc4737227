import { spawn } from 'node:child_process';
import { atEnd, PGEN_HOST } from './home.ts';

/** Starts the native host as a browser from the desktop would: with a home, and no PATH or agent variable. */
export function startHost(home, { env = {}, command = [process.execPath, PGEN_HOST] } = {}) {
  const child = spawn(command[0], command.slice(1), { env: { HOME: home.dir, ...env } });
  atEnd(() => child.kill());
  const waiting = [];
  let [held, id] = [Buffer.alloc(0), 0];
  child.stdout.on('data', (chunk) => {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 4 && held.length >= 4 + held.readUInt32LE()) {
      const end = 4 + held.readUInt32LE();
      waiting.shift()(JSON.parse(held.toString('utf8', 4, end)));
      held = held.subarray(end);
    }
  });
  const host = {
    process: child,
    /** Sends any text as one message, and gives the reply. */
    send(text) {
      const length = Buffer.alloc(4);
      length.writeUInt32LE(Buffer.byteLength(text));
      child.stdin.write(Buffer.concat([length, Buffer.from(text)]));
      return new Promise((resolve) => waiting.push(resolve));
    },
    /** Gives the result, or rejects with { code, message }. */
    async call(op, params) {
      const { result, error } = await host.send(JSON.stringify({ v: 1, id: ++id, op, params }));
      if (error) throw Object.assign(new Error(error.message), error);
      return result;
    },
    account: async (text) => (await host.call('search', { text })).accounts[0],
  };
  return host;
}
