// One-time-code settings as an otpauth:// address, which PGen and other managers read.

/** `secret` is base32 in any grouping. Settings that are empty are left out. */
export function otpUrl(
  type: string,
  label: string,
  secret: string,
  settings: Record<string, string | undefined> = {},
): string {
  const query = Object.entries({ secret: secret.replace(/[\s=-]/g, '').toUpperCase(), ...settings }).flatMap(
    ([name, value]) => (value ? `${name}=${escaped(value)}` : []),
  );
  return `otpauth://${type}/${escaped(label)}?${query.join('&')}`;
}

export function toBase32(bytes: Buffer): string {
  const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const letter = (five: string): string =>
    'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.charAt(Number.parseInt(five.padEnd(5, '0'), 2));
  return bits.replace(/.{1,5}/g, letter);
}

/** By way of UTF-8, since half a surrogate pair cannot be escaped. */
function escaped(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}
