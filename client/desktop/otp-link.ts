// The otpauth:// link that an authenticator app reads from a QR code.
import { parseOtp, parseOtpUrl } from '../../core/accounts/one-time-code.ts';
import type { Account } from '../../core/trusted/account.ts';

/** A site's own link stays as it is. A bare seed, or a link that apps would refuse, is written out under the account's name. */
export function otpLink(seed: string, { service, username }: Pick<Account, 'service' | 'username'>): string {
  const text = seed.trim();
  const url = /^otpauth:\/\//i.test(text) ? parseOtpUrl(text) : undefined;
  if (url && url.pathname.length > 1 && /^[A-Z2-7]+=*$/i.test(url.searchParams.get('secret') ?? '')) return url.href;
  const { key, algorithm, digits, kind, period } = parseOtp(text);
  // A colon parts the issuer from the username, so neither may hold one.
  const [issuer, name] = [kind === 'steam' ? 'Steam' : service, username].map((part) =>
    encodeURIComponent(part.replaceAll(':', ' ')),
  );
  const settings = [
    `secret=${toBase32(key)}`,
    `issuer=${issuer}`,
    ...(algorithm === 'sha1' ? [] : [`algorithm=${algorithm.toUpperCase()}`]),
    ...(digits === 6 ? [] : [`digits=${digits}`]),
    ...(period === 30 ? [] : [`period=${period}`]),
  ];
  return `otpauth://${kind}/${name ? `${issuer}:${name}` : issuer}?${settings.join('&')}`;
}

function toBase32(bytes: Buffer): string {
  const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const digits = (bits.match(/.{1,5}/g) ?? []).map((five) => Number.parseInt(five.padEnd(5, '0'), 2));
  return digits.map((digit) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'[digit]).join('');
}
