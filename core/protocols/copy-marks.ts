// How a client says which accounts its offline copy has: by the start of each one's authentication code, which every
// change replaces. Six bytes are eight characters of base64, so marks are simply joined.

export function copyMark(mac = ''): string {
  return Buffer.from(mac.slice(0, 12), 'hex').toString('base64');
}

export function splitMarks(joined: string): Set<string> {
  return new Set(joined.match(/.{8}/g));
}
