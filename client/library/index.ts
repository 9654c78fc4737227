// `import { open } from 'pgen-ssh'`. It runs in someone else's process, so it never prompts, prints or exits.
import { PgenError, toPgenError } from '../../core/errors.ts';
import { afterUse } from '../backup/after-use.ts';
import { profileFromEnvironment } from '../config.ts';
import type { Source } from '../copy/profile-with-copy.ts';
import { Session } from '../device/session.ts';
import { Salts } from '../secrets/salts.ts';
import { ACCOUNT, copyOptions, OPEN, SECRET, STORE } from './arguments.ts';
import { get, list, type Opened, otp, store } from './operations.ts';
import type { OpenOptions, Pgen } from './types.ts';

export async function open(options: OpenOptions = {}): Promise<Pgen> {
  const { profile: profileName, saltFile, passphrase, onNotice } = copyOptions(options, OPEN);
  const usual = saltFile !== undefined ? 'file' : passphrase !== undefined ? 'passphrase' : undefined;
  const session = new Session(false);
  let last: Promise<unknown> = Promise.resolve();
  let upkeep: Promise<unknown> = Promise.resolve();
  let isClosed = false;

  async function serve<T>(source: Source, work: (opened: Opened) => Promise<T>): Promise<T> {
    const device = await session.device();
    device.answerFrom(source);
    try {
      const profile = await device.profile(profileName ?? profileFromEnvironment());
      const given = { usual, saltFile, askPassphrase: async () => passphrase } as const;
      return await work({ device, profile, saltsFor: ({ pin }) => new Salts(pin.id, given, device.config.defaults) });
    } finally {
      const tell = (): void => {
        for (const notice of device.takeNotices()) onNotice?.(notice);
      };
      tell();
      upkeep = afterUse(device.used).then(() => {
        session.rest();
        tell();
      });
      // A read is answered first. A change is in the offline copy and the backups before its call ends.
      if (source === 'server') await upkeep;
    }
  }

  /** One call at a time, so that overlapping ones share a connection and an unlock. */
  function inTurn<T>(source: Source, work: (opened: Opened) => Promise<T>): Promise<T> {
    if (isClosed) return Promise.reject(new PgenError('usage', 'This PGen has been closed. Call open() again.'));
    const result = last.then(() => serve(source, work));
    last = Promise.allSettled([result]).then(() => upkeep.catch(() => {}));
    return result.catch((error) => Promise.reject(toPgenError(error)));
  }

  async function close(): Promise<void> {
    isClosed = true;
    await last;
    session.close();
  }

  await inTurn('either', async () => {}).catch((error) => close().then(() => Promise.reject(error)));
  return {
    async get(service, given = {}) {
      const options = copyOptions(given, SECRET);
      return inTurn('either', (opened) => get(opened, service, options));
    },
    async otp(service, given = {}) {
      const options = copyOptions(given, ACCOUNT);
      return inTurn('either', (opened) => otp(opened, service, options));
    },
    list: (pattern = '') => inTurn('either', (opened) => list(opened, pattern)),
    async store(service, secret, given = {}) {
      const options = copyOptions(given, STORE);
      return inTurn('server', (opened) => store(opened, service, secret, options));
    },
    close,
  };
}
