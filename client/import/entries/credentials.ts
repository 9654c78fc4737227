// Taking the credentials out of addresses and titles, since names and sites are not secret.

const SCHEME = /^((?:[a-z][a-z\d+.-]*:)+\/\/)?(.*)$/is;
const DOTTED_HOST = /^(\[[\da-f:.]+\]|[^:\s]+\.[^:\s]+|localhost)(:\d+)?$/i;
const PERSON = /^((mailto|sips?|xmpp):)?[^:/\\]*@[^@]*$/i;
const SECRET_PARAMETER = /([?&;#]\s*[\w-]*(password|passwd|pwd|pass|token|secret|key)=|\s(-pw\s|--password[\s=])).*/is;
/** Oracle's `kim/secret@db.example:1521`, `kim/secret@//db.example` and `kim/secret@db`, unlike `Work/kim@mail.example`. */
const ORACLE_LOGIN = /(?<![^\s(<["'])[\w$#.-]+\/[^\s/]\S*@(\/\/|(?=[\w.-]+:\d|[\w-]+(\s|$)))/g;
/** What follows the digits in `kim.lee:12/3@db.example`, and reads as no path or query does. */
const REST_OF_PASSWORD = /^[^=]*[^=/]@[\w-]+\.[\w.-]+(:\d+)?(\/|$)/;

/**
 * The address without its `user:password@`, and without any parameter such as `password=`. People do not escape the
 * password, so it may hold any character. Gives '' where it is unclear which part is the host.
 */
export function withoutCredentials(address: string): string {
  const [, scheme = '', rest = ''] = SCHEME.exec(address) ?? [];
  const host = !scheme && PERSON.test(rest) ? rest : afterUser(rest, scheme !== '');
  return host && scheme + host.replace(SECRET_PARAMETER, '');
}

/** The text without the credentials of any address in it. */
export function nameWithoutCredentials(text: string): string {
  return text
    .replace(/(?<![a-z\d+.:-])(?:[a-z][a-z\d+.-]*:)+\/\/(?:[^\s/:]*:.*@)?\S*/gi, withoutCredentials)
    .replace(/(?<![^\s(<["'])(?!mailto:)[^\s:(<["']*:(?!\/\/)\S.*@(?=\S)/gi, '')
    .replace(ORACLE_LOGIN, '')
    .replace(SECRET_PARAMETER, '')
    .trim();
}

function afterUser(rest: string, hasScheme: boolean): string {
  const last = rest.lastIndexOf('@');
  if (last < 0) return rest;
  const [authority = ''] = rest.split(/[/?#\\]/, 1);
  if (last < authority.length) return rest.slice(last + 1);
  if (authority.includes('@')) return '';
  if (/:\d+$/.test(authority) && REST_OF_PASSWORD.test(rest)) return '';
  if (DOTTED_HOST.test(authority) || (hasScheme && !rest.slice(0, last).includes(':'))) return rest;
  // Either a host and its port, or a user and the start of a password.
  return /:\d+$/.test(authority) ? '' : rest.slice(last + 1);
}
