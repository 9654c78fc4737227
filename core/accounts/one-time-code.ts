// One-time codes (RFC 6238).
import { createHmac } from 'node:crypto';
import { PgenError } from '../errors.ts';
import { parseUrl } from '../trusted/service-key.ts';

const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

export interface OtpSeed {
  key: Buffer;
  algorithm: string;
  digits: number;
  /** In seconds. */
  period: number;
}

/** Reads an `otpauth://totp/` address, or a bare base32 seed in any case and grouping. */
export function parseOtp(text: string): OtpSeed {
  const url = text.includes('://') ? parseUrl(text.trim()) : undefined;
  if (url && `${url.protocol}//${url.host}`.toLowerCase() !== 'otpauth://totp')
    refuse('is not an otpauth://totp/ address');
  const settings = new Map(
    [...(url?.searchParams ?? [['secret', text]])].map(([name = '', value]) => [name.toLowerCase(), value]),
  );
  const algorithm = (settings.get('algorithm') || 'sha1').toLowerCase().replace('-', '');
  const digits = Number(settings.get('digits') || 6);
  const period = Number(settings.get('period') || 30);
  if (!['sha1', 'sha256', 'sha512'].includes(algorithm))
    refuse('names an algorithm other than SHA1, SHA256 and SHA512');
  if (![6, 7, 8, 9, 10].includes(digits) || settings.has('encoder'))
    refuse('asks for a code that is not 6 to 10 digits');
  if (!Number.isInteger(period) || period < 1) refuse('has a period that is not a whole number of seconds');
  return { key: fromBase32(settings.get('secret') ?? ''), algorithm, digits, period };
}

/** The code at `now`, and when it ends. Both times are milliseconds since 1970. */
export function otpCode({ key, algorithm, digits, period }: OtpSeed, now: number): { code: string; expires: number } {
  const step = Math.floor(now / 1000 / period);
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(step));
  const digest = createHmac(algorithm, key).update(counter).digest();
  const value = digest.readUInt32BE(digest.readUInt8(digest.length - 1) & 0xf) & 0x7fffffff;
  return { code: String(value % 10 ** digits).padStart(digits, '0'), expires: (step + 1) * period * 1000 };
}

function fromBase32(text: string): Buffer {
  const letters = text.toUpperCase().replace(/[\s-]/g, '').replace(/=+$/, '');
  if (!/^[A-Z2-7]{8,1024}$/.test(letters)) refuse('is not base32: at least 8 of the letters A-Z and the digits 2-7');
  const bits = [...letters].map((letter) => BASE32.indexOf(letter).toString(2).padStart(5, '0')).join('');
  return Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2)));
}

function refuse(fault: string): never {
  throw new PgenError('invalid-input', `The one-time-code seed ${fault}. Copy it from the site again.`);
}
