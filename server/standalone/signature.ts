// Checks the signature of a login, which ssh2 leaves to its user and can do for plain keys only.
import { createHash, createPublicKey, type JsonWebKey, verify } from 'node:crypto';
import type { PublicKeyAuthContext } from 'ssh2';
import { fullSignature, readStrings, type SshKey } from '../../core/trusted/ssh-key.ts';

const CURVES = new Map([
  ['nistp256', { crv: 'P-256', hash: 'sha256' }],
  ['nistp384', { crv: 'P-384', hash: 'sha384' }],
  ['nistp521', { crv: 'P-521', hash: 'sha512' }],
]);
const RSA_HASHES = new Map([
  ['rsa-sha2-256', 'sha256'],
  ['rsa-sha2-512', 'sha512'],
]);
const USER_PRESENT = 1;

/** Whether the holder of `key` signed this very login. SHA-1 signatures do not count. */
export function signedLogin(key: SshKey, login: PublicKeyAuthContext): boolean {
  try {
    return check(key, login);
  } catch {
    return false;
  }
}

function check(key: SshKey, { key: offered, blob, signature, hashAlgo }: PublicKeyAuthContext): boolean {
  if (!blob || !signature) return false;
  // ssh2 strips a signature's name where it is the name of the offer, and turns plain ECDSA into DER.
  const certified = offered.algo !== key.type;
  const [name, inner] = certified ? readStrings(signature, 2) : [];
  const onDevice = key.type.startsWith('sk-');
  const bare = certified ? inner : onDevice ? signature.subarray(0, -5) : signature;
  const [, first, second, third] = readStrings(key.blob, 4);
  if (!bare || !first) return false;

  let message = blob;
  if (onDevice) {
    const flagsAndCounter = signature.subarray(-5);
    if (!(flagsAndCounter.readUInt8() & USER_PRESENT)) return false;
    message = Buffer.concat([sha256(third ?? second ?? first), flagsAndCounter, sha256(blob)]);
  }
  const valid = (hash: string | null, jwk: JsonWebKey, bytes: Buffer, dsaEncoding?: 'ieee-p1363'): boolean =>
    verify(hash, message, { key: createPublicKey({ key: jwk, format: 'jwk' }), dsaEncoding }, bytes);

  if (key.type.includes('ed25519')) return valid(null, { kty: 'OKP', crv: 'Ed25519', x: text(first) }, bare);
  if (!second) return false;
  if (key.type === 'ssh-rsa') {
    const hash = certified ? RSA_HASHES.get(String(name)) : hashAlgo;
    return hash !== undefined && valid(hash, { kty: 'RSA', e: text(first), n: text(second) }, fullSignature(key, bare));
  }
  const curve = CURVES.get(String(first));
  if (!curve) return false;
  const size = second.length >> 1;
  const jwk = { kty: 'EC', crv: curve.crv, x: text(second.subarray(1, -size)), y: text(second.subarray(-size)) };
  if (!certified && !onDevice) return valid(curve.hash, jwk, bare);
  const padded = readStrings(bare, 2).map((part) => Buffer.concat([Buffer.alloc(size), part]).subarray(-size));
  return valid(curve.hash, jwk, Buffer.concat(padded), 'ieee-p1363');
}

function sha256(bytes: Buffer): Buffer {
  return createHash('sha256').update(bytes).digest();
}

function text(bytes: Buffer): string {
  return bytes.toString('base64url');
}
