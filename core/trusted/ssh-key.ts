// SSH public keys and signatures, in their wire format (RFC 4251, 4253).
import { createHash, createPublicKey, verify } from 'node:crypto';
import { PgenError } from '../errors.ts';
import { printable } from '../text.ts';
import { pack } from './bytes.ts';

export interface SshKey {
  type: string;
  /** The key itself, also where it came in a certificate. */
  blob: Buffer;
  /** `SHA256:…`, as `ssh-keygen -l` prints it. */
  fingerprint: string;
  comment: string;
}

export const FINGERPRINT = /^SHA256:[A-Za-z\d+/]{43}$/;

/** How many fields follow the type in a key of each type. */
const KEY_FIELDS = new Map([
  ['ssh-ed25519', 1],
  ['ssh-rsa', 2],
  ['ecdsa-sha2-nistp256', 2],
  ['ecdsa-sha2-nistp384', 2],
  ['ecdsa-sha2-nistp521', 2],
  ['sk-ssh-ed25519@openssh.com', 2],
  ['sk-ecdsa-sha2-nistp256@openssh.com', 3],
]);

/** Reads `count` length-prefixed strings, or as many whole ones as there are. */
export function readStrings(bytes: Buffer, count: number): Buffer[] {
  const strings: Buffer[] = [];
  for (let offset = 0; strings.length < count && offset + 4 <= bytes.length; ) {
    const end = offset + 4 + bytes.readUInt32BE(offset);
    if (end > bytes.length) break;
    strings.push(bytes.subarray(offset + 4, end));
    offset = end;
  }
  return strings;
}

export function isCertificate(blob: Buffer): boolean {
  return String(readStrings(blob, 1)[0]).endsWith('-cert-v01@openssh.com');
}

export function fingerprintOf(blob: Buffer): string {
  return `SHA256:${createHash('sha256').update(blob).digest('base64').replace(/=$/, '')}`;
}

/** The key in a blob; a certificate counts as the key that it certifies. Undefined for anything else. */
export function keyFromBlob(given: Buffer, comment = ''): SshKey | undefined {
  const name = String(readStrings(given, 1)[0]);
  const type = name.replace('-cert-v01@openssh.com', name.startsWith('sk-') ? '@openssh.com' : '');
  const count = KEY_FIELDS.get(type);
  const start = isCertificate(given) ? 2 : 1;
  const fields = readStrings(given, start + (count ?? 0)).slice(start);
  if (fields.length !== count) return undefined;
  const blob = pack(type, ...fields);
  return {
    type,
    blob,
    fingerprint: fingerprintOf(blob),
    comment: printable(comment).replaceAll('\n', ' ').slice(0, 200),
  };
}

/** The key on a line of a `.pub` or `authorized_keys` file, if there is one. */
export function keyFromLine(line: string): SshKey | undefined {
  const [, base64, comment] = /(?:^|\s)(?:ssh|ecdsa|sk)-\S+\s+(AAAA[A-Za-z\d+/=]+)(.*)$/.exec(line.trim()) ?? [];
  if (base64 === undefined || line.trimStart().startsWith('#')) return undefined;
  return keyFromBlob(Buffer.from(base64, 'base64'), comment?.trim());
}

/** The one key in the text of a `.pub` file. `source` names the file in errors. */
export function parsePublicKey(text: string, source: string): SshKey {
  const [key, ...more] = text.split('\n').flatMap((line) => keyFromLine(line) ?? []);
  if (key && more.length === 0) return key;
  const [, type] = /^([\w@.-]+) AAAA[A-Za-z\d+/=]+/m.exec(text) ?? [];
  if (!key && type && !KEY_FIELDS.has(type) && !text.includes('PRIVATE KEY')) {
    throw new PgenError('bad-file', `${source} holds ${unknownKey(type)}`);
  }
  const fault = key
    ? 'holds several keys'
    : text.includes('PRIVATE KEY')
      ? 'is a private key'
      : 'holds no SSH public key';
  throw new PgenError('bad-file', `${source} ${fault}. Give the .pub file of one key.`);
}

/** The end of a message about a key that PGen cannot use. */
export function unknownKey(type: string): string {
  return `a key of a type that PGen does not know, "${printable(type.slice(0, 60))}". Use an Ed25519, RSA or ECDSA key: "ssh-keygen -t ed25519" makes one.`;
}

export function formatKey(key: SshKey): string {
  return `${key.type} ${key.blob.toString('base64')} ${key.comment}`.trim();
}

/** Whether keys of this type sign a message the same way each time, as sealing needs. */
export function signsRepeatably(key: SshKey): boolean {
  return key.type === 'ssh-ed25519' || key.type === 'ssh-rsa';
}

/** The bare signature in an agent's answer, if it is a valid Ed25519 or `rsa-sha2-512` one. */
export function verifiedSignature(key: SshKey, message: Buffer, answer: Buffer): Buffer | undefined {
  const [algorithm, given] = readStrings(answer, 2);
  const [, first, second] = readStrings(key.blob, 3).map((field) => field.toString('base64url'));
  const rsa = key.type === 'ssh-rsa';
  if (!given || String(algorithm) !== (rsa ? 'rsa-sha2-512' : 'ssh-ed25519')) return undefined;
  const signature = fullSignature(key, given);
  const jwk = rsa ? { kty: 'RSA', e: first, n: second } : { kty: 'OKP', crv: 'Ed25519', x: first };
  const valid = verify(rsa ? 'sha512' : null, message, createPublicKey({ key: jwk, format: 'jwk' }), signature);
  return valid ? signature : undefined;
}

/** An RSA signature is as long as the modulus (RFC 8332), but gpg-agent leaves out its leading zero bytes. */
export function fullSignature(key: SshKey, signature: Buffer): Buffer {
  const modulus = key.type === 'ssh-rsa' && readStrings(key.blob, 3)[2];
  const missing = modulus ? modulus.length - Number(modulus[0] === 0) - signature.length : 0;
  return missing > 0 ? Buffer.concat([Buffer.alloc(missing), signature]) : signature;
}
