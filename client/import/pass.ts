// The entries of a pass store, in browserpass's conventions.
import { parse } from 'tldts';
import { impliedSite } from '../../core/service-key.ts';
import type { Entry } from './entry.ts';

/**
 * `path` is the entry's name as pass shows it. The first line is the password, and lines that are not understood
 * are the notes. With `keepFolders`, a name that is no host name stays whole, as `bank/pin`.
 */
export function passEntry(path: string, text: string, keepFolders: boolean): Entry {
  const lines = text.split(/\r?\n/);
  const password = /^otpauth:\/\//.test(text) ? '' : (lines.shift() ?? '');
  const take = (pattern: RegExp): string | undefined => {
    const index = lines.findIndex((line) => pattern.test(line));
    return index < 0 ? undefined : lines.splice(index, 1)[0]?.replace(pattern, '').trim();
  };
  const login = take(/^login:/i) ?? take(/^username:/i) ?? take(/^user:/i);
  const otp = take(/^(?=otpauth:\/\/)/i) ?? take(/^(otp|totp|otpauth):/i) ?? '';
  const urls: string[] = [];
  for (let url: string | undefined = ''; url !== undefined; url = take(/^(url|uri|website|site|link|launch):/i)) {
    if (url) urls.push(url);
  }
  const [name = '', ...folders] = path.split('/').reverse();
  // In example.com/john.doe the folder is the site, but in work.example/github.com the file is.
  const host = impliedSite(name) && parse(name).isIcann ? undefined : folders.find((folder) => impliedSite(folder));
  return {
    title: host ?? (keepFolders && !impliedSite(name) ? path : name),
    urls,
    username: login ?? (host ? name : ''),
    password,
    notes: lines.join('\n').replace(/^\n+/, '').replace(/\n$/, ''),
    otp,
    fields: [],
  };
}
