// KeePass databases, written by other code than PGen's: kdbxweb's own writer, and KeePassXC.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { DOMParser } from '@xmldom/xmldom';
import { argon2d, argon2id } from 'hash-wasm';
import kdbxweb from 'kdbxweb';
import { tempDir } from '../../../support/home.ts';

const escaped = (text) => text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
export const idOf = (name) => createHash('md5').update(name).digest();
const uuid = (name) => `<UUID>${idOf(name).toString('base64')}</UUID>`;

export function entry(strings, more = '', id = strings.Title ?? '') {
  const value = ([key, text]) =>
    `<String><Key>${escaped(key)}</Key><Value${key === 'Password' ? ' ProtectInMemory="True"' : ''}>${escaped(text)}</Value></String>`;
  return `<Entry>${uuid(id)}${Object.entries(strings).map(value).join('')}${more}</Entry>\n`;
}

export const group = (name, ...parts) => `<Group>${uuid(name)}<Name>${name}</Name>\n${parts.join('')}</Group>\n`;

/** Its recycle bin is the group Papierkorb. */
export function database(...parts) {
  const meta = `<Meta><RecycleBinUUID>${idOf('Papierkorb').toString('base64')}</RecycleBinUUID></Meta>`;
  return `<?xml version="1.0" encoding="utf-8"?>\n<KeePassFile>${meta}<Root>${group('Root', ...parts)}</Root></KeePassFile>\n`;
}

export function keepassxc(args, input) {
  const env = { PATH: process.env.PATH, HOME: tempDir(), LANG: 'C.UTF-8', QT_QPA_PLATFORM: 'offscreen' };
  return execFileSync('keepassxc-cli', args, { input, env, stdio: 'pipe', encoding: 'utf8', maxBuffer: 2 ** 28 });
}

// Without this, kdbxweb makes its parser with an option that xmldom has dropped.
globalThis.DOMParser = DOMParser;
kdbxweb.CryptoEngine.setArgon2Impl(async (password, salt, memorySize, iterations, hashLength, parallelism, type) => {
  const settings = { memorySize, iterations, hashLength, parallelism, outputType: 'binary' };
  const bytes = { password: new Uint8Array(password), salt: new Uint8Array(salt) };
  return (await (type === 0 ? argon2d : argon2id)({ ...settings, ...bytes })).buffer;
});

/** `key` is the 32 bytes that a key file stands for. `change` is given the database before it is saved. */
export async function kdbx(xml, { password = 'pw', key, version = 4, kdf = 'Argon2d', cipher = 'Aes', change } = {}) {
  const secret = password === null ? null : kdbxweb.ProtectedValue.fromString(password);
  const db = await kdbxweb.Kdbx.loadXml(xml, new kdbxweb.Credentials(secret, key && new Uint8Array(key).buffer));
  db.header.setVersion(version);
  if (version === 4) db.setKdf(kdbxweb.Consts.KdfId[kdf]);
  db.header.dataCipherUuid = new kdbxweb.KdbxUuid(kdbxweb.Consts.CipherId[cipher]);
  await change?.(db);
  return Buffer.from(await db.save());
}
