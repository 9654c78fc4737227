import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { touching } from '../../io/files.ts';
import { warn } from '../../io/output.ts';
import { dataPath } from '../../io/paths.ts';
import { DATA, RECORD } from '../openssh/layout.ts';
import type { Options } from './options.ts';

export const DEFAULT_ROOT = '/var/lib/pgen';

/** The data folder that a command means. By default it is the local server's. */
export function dataFolder(options: Options): string {
  const given = options.value('data');
  if (given === '') throw new PgenError('usage', '--data is empty. Name a folder.');
  return resolve(given ?? dataPath('server'));
}

/** Root becomes the folder's owner for good, so that the server can use what is written, and no link in it misleads root. */
export function enterData(options: Options, { mustExist = false } = {}): string {
  const folder = dataFolder(options);
  if (!options.has('data') && existsSync(join(DEFAULT_ROOT, RECORD))) {
    warn(`Using ${folder}. For the server behind OpenSSH, add --data ${join(DEFAULT_ROOT, DATA)}.`);
  }
  const stats = touching('read', folder, () => statSync(folder, { throwIfNoEntry: false }));
  if (stats ? !stats.isDirectory() : mustExist) {
    throw new PgenError('not-found', `${folder} is not a data folder. Name the server's with --data.`);
  }
  if (stats && stats.uid !== 0 && process.getuid?.() === 0) {
    process.setgroups?.([]);
    process.setgid?.(stats.gid);
    process.setuid?.(stats.uid);
  }
  return folder;
}
