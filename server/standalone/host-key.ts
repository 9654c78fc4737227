import { join } from 'node:path';
import { type ParsedKey, utils } from 'ssh2';
import { PgenError } from '../../core/errors.ts';
import { createFile, makeFolder, readIfPresent } from '../../io/files.ts';

/** The standalone server's host key. It is made only where there is no such file. */
export function hostKeyIn(folder: string): ParsedKey {
  const path = join(folder, 'host-key');
  const text = readIfPresent(path);
  if (!text) {
    makeFolder(folder);
    if (!createFile(path, newKey()) && !readIfPresent(path)) throw damaged(path);
    return hostKeyIn(folder);
  }
  const key = workingKey(text);
  if (!key) throw damaged(path);
  return key;
}

/** About one in 200 of the keys that ssh2 makes is one that it cannot read. */
function newKey(): string {
  const text = utils.generateKeyPairSync('ed25519').private;
  return workingKey(text) ? text : newKey();
}

function workingKey(text: string | Buffer): ParsedKey | undefined {
  try {
    const key = utils.parseKey(text);
    return !(key instanceof Error) && key.verify('test', key.sign('test')) === true ? key : undefined;
  } catch {
    return undefined;
  }
}

function damaged(path: string): PgenError {
  return new PgenError(
    'damaged',
    `The host key ${path} is damaged. Put back a good copy, or move it away to get a new key, which every client must then accept.`,
  );
}
