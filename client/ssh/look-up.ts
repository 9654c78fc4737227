// A name look-up that can be abandoned. Node's own cannot, and keeps the process alive until the name server gives up.
import { isIP, type LookupFunction } from 'node:net';
import { errno } from '../../io/files.ts';

const NOT_FOUND = 2;

/** Asks the system through `getent`. Where there is none, Node does. */
export function lookUpUntil(signal: AbortSignal): LookupFunction {
  return (host, options, done) => {
    const { execFile } = process.getBuiltinModule('node:child_process');
    execFile('getent', ['ahosts', host], { signal, killSignal: 'SIGKILL' }, (error, stdout) => {
      if (signal.aborted) return;
      const found = [...new Set(stdout.match(/^\S+/gm))].filter((address) => isIP(address));
      const [first] = found;
      if (first && options.all) {
        done(
          null,
          found.map((address) => ({ address, family: isIP(address) })),
        );
      } else if (first) done(null, first, isIP(first));
      else if (Number(errno(error)) === NOT_FOUND) done(Object.assign(new Error(host), { code: 'ENOTFOUND' }), []);
      else process.getBuiltinModule('node:dns').lookup(host, options, done);
    });
  };
}
