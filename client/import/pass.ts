// The entries of a pass store, in browserpass's conventions.
import { parse } from 'tldts';
import { tryJson } from '../../core/text.ts';
import { impliedSite } from '../../core/trusted/service-key.ts';
import type { Entry } from './entries/entry.ts';

/**
 * `path` is the entry's name as pass shows it. The first line is the password, and lines that are not understood
 * are the notes. With `keepFolders`, a name that is no host name stays whole, as `bank/pin`.
 */
export function passEntry(path: string, text: string, keepFolders: boolean): Partial<Entry> & { doubt?: string } {
  const lines = text.split(/\r?\n/);
  const password = /^otpauth:\/\//.test(text) ? '' : (lines.shift() ?? '');
  const take = (pattern: RegExp): string | undefined => {
    const index = lines.findIndex((line) => pattern.test(line));
    return index < 0 ? undefined : unquoted(lines.splice(index, 1).join().replace(pattern, '').trim());
  };
  const login = take(/^login:/i) ?? take(/^username:/i) ?? take(/^user:/i);
  const otp = take(/^(?=otpauth:\/\/)/i) ?? take(/^(otp|totp|otpauth):/i) ?? '';
  const urls: string[] = [];
  for (let url: string | undefined = ''; url !== undefined; url = take(/^(url|uri|website|site|link|launch):/i)) {
    if (url) urls.push(url);
  }
  const { title, username, doubt } = namesIn(path, login, urls, keepFolders);
  return {
    doubt,
    title,
    folder: path
      .split('/')
      .slice(0, -1)
      .filter((part) => part !== title)
      .join('/'),
    urls,
    username,
    password,
    notes: lines.join('\n').replace(/^\n+/, '').replace(/\n$/, ''),
    otp,
  };
}

/** Below the password an entry is often YAML, whose values may stand in quotes. */
function unquoted(value: string): string {
  const [, single, double] = /^(?:'((?:[^']|'')*)'|("(?:[^"\\]|\\.)*"))(?:\s+#.*)?$/.exec(value) ?? [];
  if (double !== undefined) return String(tryJson(double) ?? double.slice(1, -1));
  return single?.replaceAll("''", "'") ?? value;
}

/** In example.com/john.doe the folder is the site, but in work.example/github.com the file is. */
function namesIn(
  path: string,
  login: string | undefined,
  urls: string[],
  keepFolders: boolean,
): { title: string; username: string; doubt?: string } {
  const isPublicHost = (name: string): boolean => impliedSite(name) !== undefined && parse(name).isIcann === true;
  const [name = '', ...folders] = path.split('/').reverse();
  const host = folders.find((folder) => impliedSite(folder));
  if (
    host &&
    (!isPublicHost(name) || name === login || urls.some((url) => url.includes(host) && !url.includes(name)))
  ) {
    return { title: host, username: login ?? name };
  }
  // Surnames such as kim are top-level domains too, and a wrong guess would offer the password to a stranger's site.
  if (host && isPublicHost(host) && !name.endsWith(`.${host}`) && urls.length === 0) {
    const doubt = 'Its folder and its name could each be the site, so it has none. Add it with "pgen edit --site"';
    return { title: path, username: login ?? '', doubt };
  }
  return { title: keepFolders && !impliedSite(name) ? path : name, username: login ?? '' };
}
