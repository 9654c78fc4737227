import { createHmac } from 'node:crypto';
import { keyFromLine, type SshKey } from '../../core/trusted/ssh-key.ts';
import { readIfPresent } from '../../io/files.ts';
import { expandHome } from '../../io/paths.ts';
import { decodeText } from '../../io/text-file.ts';
import type { Target } from './ssh-config.ts';

export interface KnownHost {
  key: SshKey;
  revoked: boolean;
  /** False where it is listed for the host but not for this port. */
  exact: boolean;
}

/** What the known_hosts files hold for a target. */
export function knownHosts({ knownHostsFiles, names }: Target): KnownHost[] {
  const texts = knownHostsFiles.flatMap((path) => readIfPresent(expandHome(path)) ?? []).map(decodeText);
  return texts.flatMap((text) => parseKnownHosts(text, names));
}

/** Like ssh, it passes over lines that it cannot read. Certificate authorities are passed over too. */
export function parseKnownHosts(text: string, names: string[]): KnownHost[] {
  return text.split('\n').flatMap((line) => {
    const words = line.trim().split(/\s+/);
    const revoked = words[0] === '@revoked';
    const [hosts = '', type, base64] = words.slice(revoked ? 1 : 0);
    const place = /^[#@]/.test(hosts) ? -1 : names.findIndex((name) => hostsMatch(hosts, name));
    const key = place >= 0 && keyFromLine(`${type} ${base64}`);
    return key ? [{ key, revoked, exact: place === 0 }] : [];
  });
}

function hostsMatch(hosts: string, name: string): boolean {
  if (hosts.startsWith('|1|')) {
    const [salt = '', hash] = hosts.slice(3).split('|');
    return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  }
  const matching = hosts.split(',').filter((pattern) => globMatches(pattern.replace(/^!/, '').toLowerCase(), name));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}

/** `*` and `?`, without the backtracking of a regular expression. */
function globMatches(pattern: string, name: string): boolean {
  let ends = [0];
  for (const char of pattern) {
    const [first] = ends;
    if (first === undefined) return false;
    if (char === '*') ends = Array.from({ length: name.length - first + 1 }, (_, skipped) => first + skipped);
    else ends = ends.filter((end) => end < name.length && (char === '?' || name[end] === char)).map((end) => end + 1);
  }
  return ends.includes(name.length);
}
