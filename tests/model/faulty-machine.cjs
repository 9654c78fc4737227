// Loaded into a program with --require, to give its machine a fault.
// CLOCK_MS is added to the time. FULL_DISK is a folder in which nothing can be written.
// In the folder READ_ONLY_DISK, nothing can be made, renamed or removed either.
// With DIE_AT=N, the program is killed at the Nth time that it gets a reply or renames a file.
// A server gives wrong shares in its next copy if its data folder has a file named spoil-shares, which it then deletes.
// While that folder has a file named no-room, every profile counts as over its limit in bytes when it is written.
const fs = require('node:fs');
const { CLOCK_MS, DIE_AT, FULL_DISK, READ_ONLY_DISK } = process.env;

if (CLOCK_MS) {
  const TrueDate = Date;
  globalThis.Date = class extends TrueDate {
    static now = () => TrueDate.now() + Number(CLOCK_MS);
    constructor(...args) {
      super(...(args.length > 0 ? args : [Date.now()]));
    }
  };
}

if (DIE_AT) {
  let steps = 0;
  const step = () => ++steps === Number(DIE_AT) && process.kill(process.pid, 'SIGKILL');
  const [{ parse }, { renameSync }] = [JSON, fs];
  JSON.parse = (text, ...rest) => {
    if (String(text).includes('"result"')) step();
    return parse(text, ...rest);
  };
  fs.renameSync = (...paths) => {
    step();
    renameSync(...paths);
  };
}

if (FULL_DISK) {
  for (const name of ['openSync', 'writeFileSync']) {
    const real = fs[name];
    fs[name] = (path, ...rest) => {
      const writes = name === 'writeFileSync' || /[wa]/.test(rest[0]);
      if (!writes || !String(path).startsWith(FULL_DISK)) return real(path, ...rest);
      throw Object.assign(new Error('No space left on device'), { code: 'ENOSPC', syscall: 'write' });
    };
  }
}

if (READ_ONLY_DISK) {
  const changing = 'writeFileSync mkdirSync renameSync unlinkSync rmdirSync utimesSync copyFileSync'.split(' ');
  for (const name of ['openSync', ...changing]) {
    const real = fs[name];
    fs[name] = (path, ...rest) => {
      const changes = name === 'openSync' ? /[wa+]/.test(rest[0]) : name !== 'mkdirSync' || !fs.existsSync(path);
      if (!changes || !String(path).startsWith(READ_ONLY_DISK)) return real(path, ...rest);
      throw Object.assign(new Error('Read-only file system'), { code: 'EROFS', syscall: name });
    };
  }
}

if (process.argv.includes('serve')) {
  const signal = `${process.argv[process.argv.indexOf('--data') + 1]}/spoil-shares`;
  const { concat } = Buffer;
  Buffer.concat = (parts, ...rest) => {
    const bytes = concat(parts, ...rest);
    const isDatabase = parts.length > 2 && String(parts[0]).includes('"members"') && String(parts[1]) === '\n';
    const isFull = isDatabase && fs.existsSync(signal.replace('spoil-shares', 'no-room'));
    return isFull ? Object.defineProperty(bytes, 'length', { value: 2 ** 30 }) : bytes;
  };
  const { stringify } = JSON;
  JSON.stringify = (message, ...rest) => {
    const entries = message?.result?.entries;
    if (entries?.[0]?.shares && fs.existsSync(signal)) {
      fs.rmSync(signal);
      for (const { shares } of entries) for (const timestamp in shares) shares[timestamp] = '5a'.repeat(64);
    }
    return stringify(message, ...rest);
  };
}
