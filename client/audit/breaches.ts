// The Pwned Passwords range API. Of a password, only the first five hex digits of its SHA-1 leave the machine.
import { createHash } from 'node:crypto';
import { PgenError } from '../../core/errors.ts';
import { parseUrl } from '../../core/trusted/service-key.ts';
import { download } from '../../io/download.ts';
import { version } from '../../package.json';

const HOME = 'https://api.pwnedpasswords.com';
const AT_ONCE = 8;
const MAX_BYTES = 1024 * 1024;
/** Padding keeps the size of an answer from telling an eavesdropper which range it is. */
const HEADERS = { 'Add-Padding': 'true', 'User-Agent': `pgen/${version}` };

/** Where to ask: the service itself, or the mirror that PGEN_BREACHES_URL names. */
export function breachService(): string {
  const given = process.env.PGEN_BREACHES_URL;
  if (!given) return HOME;
  const url = parseUrl(given);
  const isLocal = url?.protocol === 'http:' && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
  if (url && (url.protocol === 'https:' || isLocal)) return `${url.origin}${url.pathname}`.replace(/\/$/, '');
  throw new PgenError('bad-config', 'PGEN_BREACHES_URL takes an https:// address, or http:// on loopback. Correct it.');
}

/** How often each password has been seen in breaches. After a `failure`, those not yet asked about are missing. */
export async function countBreaches(
  service: string,
  passwords: string[],
  progress: (done: number, total: number) => void,
): Promise<{ counts: Map<string, number>; failure: PgenError | undefined }> {
  const ranges = new Map<string, { password: string; suffix: string }[]>();
  for (const password of new Set(passwords)) {
    const hash = createHash('sha1').update(password).digest('hex').toUpperCase();
    ranges.set(hash.slice(0, 5), [...(ranges.get(hash.slice(0, 5)) ?? []), { password, suffix: hash.slice(5) }]);
  }
  // In the order of the hashes, which says nothing of the accounts.
  const waiting = [...ranges.keys()].sort();
  const counts = new Map<string, number>();
  let failure: PgenError | undefined;
  let done = 0;
  const keepAsking = async (): Promise<void> => {
    for (let prefix = waiting.pop(); prefix && !failure; prefix = waiting.pop()) {
      const range = await fetchRange(service, prefix);
      if (range instanceof PgenError) failure = range;
      else for (const { password, suffix } of ranges.get(prefix) ?? []) counts.set(password, range.get(suffix) ?? 0);
      progress(++done, ranges.size);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, keepAsking));
  return { counts, failure };
}

/** Counts by hash suffix; padding has the count 0. Anything else, such as a captive portal's page, is no "all clear". */
async function fetchRange(service: string, prefix: string): Promise<Map<string, number> | PgenError> {
  const fault = (cause: string): PgenError =>
    new PgenError('unreachable', `The check for breaches at ${service} is incomplete: ${cause}. Try again later.`);
  const ask = (): Promise<Buffer> => download(`${service}/range/${prefix}`, MAX_BYTES, { headers: HEADERS, fault });
  const body = await ask()
    .catch(ask)
    .catch((error: PgenError) => error);
  if (body instanceof PgenError) return body;
  const lines = body.toString().trim().toUpperCase().split(/\r?\n/);
  if (!lines.every((line) => /^[\dA-F]{35}:\d+$/.test(line))) return fault('the answer is not a list of hashes');
  return new Map(lines.map((line) => [line.slice(0, 35), Number(line.slice(36))]));
}
