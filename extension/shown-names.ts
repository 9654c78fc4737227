// Whom a page's text names as its user.
import type { Summary } from '../core/protocols/native.ts';
import { folded, isSameUser } from './page-needs.ts';
import type { Clues } from './protocol.ts';

/** After these words a name stands for someone else, as in "ask your admin". */
const OTHER_PERSON = /\b(your|our|the|an?|ask|contact|switch to) $/;
const SIGNED_IN_AS = new RegExp(
  [
    '(?:sign|logg)(?:ed|ing)[ -](?:in|on) as(?! (?:long|soon|well|an?) )',
    '(?:angemeldet|eingeloggt|ingelogd|aangemeld) als',
    'connectée? en tant que',
    '(?:conectad[oa]|logad[oa]|iniciad[oa](?: sesión)?) como',
    '(?:conness[oa]|effettuato(?: l.accesso)?) come',
    '(?:inloggad|logget inn?d?) som',
    '(?:zalogowan[oya]|přihlášena?) jako',
    'вошли как',
  ]
    .map((words) => `${words}(?!\\p{L})`)
    .join('|'),
  'iu',
);
const CAPTIONED_NAME = /^(?:user ?name|user(?: id)?) ?: ?(\S+)$/i;
const ADDRESS = /[^\s<>():,]+@[^\s<>():,]+\.\p{L}+/gu;

/** Those accounts whose username stands in one of the lines as a whole word. */
export function namedIn(lines: string[], accounts: Summary[]): Summary[] {
  const texts = lines.map(folded);
  return accounts.filter(({ username }) => {
    const name = folded(username).replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
    const whole = new RegExp(`(?<![\\p{L}\\p{N}@._+-])${name}(?![\\p{L}\\p{N}@_+-]|\\.[\\p{L}\\p{N}])`, 'gu');
    const names = (text: string): boolean =>
      [...text.matchAll(whole)].some(({ index }) => !OTHER_PERSON.test(text.slice(0, index)));
    return name !== '' && texts.some(names);
  });
}

/** Whether one of two names is the other with a domain, as zoe@mail.test is of zoe. */
export function isAddressOf(a: string, b: string): boolean {
  return folded(a).startsWith(`${folded(b)}@`) || folded(b).startsWith(`${folded(a)}@`);
}

/** Whether a name that a site shows is this account's, with or without a domain. */
export function goesBy({ username }: Summary, name: string): boolean {
  return isSameUser(username, name) || isAddressOf(username, name);
}

/** What follows each "Signed in as" or "Username:". The name may stand on the next line. */
function statementsIn(lines: string[]): string[] {
  const trimmed = (text = ''): string => text.replace(/^[^\p{L}\p{N}_+]+/u, '');
  return lines.flatMap((line, index) => {
    const [, rest] = line.split(SIGNED_IN_AS);
    if (rest === undefined) return trimmed(CAPTIONED_NAME.exec(line)?.[1]) || [];
    return trimmed(rest) || trimmed(lines[index + 1]) || [];
  });
}

/** The address in a statement, as in "Zoe Smith (zs@mail.test)", or else its first word. */
function nameIn(statement: string): string {
  return statement.match(ADDRESS)?.[0] ?? statement.replace(/[\s,].*/, '').replace(/[^\p{L}\p{N}_]+$/u, '');
}

/** Where the page says who is signed in, that counts for more than any other name in its text. */
export function namesIn(lines: string[], accounts: Summary[]): Pick<Clues, 'named' | 'shownName' | 'signedInAs'> {
  const statements = statementsIn(lines);
  const ownersOf = (statement: string): Summary[] => {
    const exact = namedIn([statement], accounts).filter(
      ({ username }) => folded(statement).startsWith(folded(username)) || isSameUser(username, nameIn(statement)),
    );
    return exact.length > 0 ? exact : accounts.filter((account) => goesBy(account, nameIn(statement)));
  };
  const stated = statements.flatMap(ownersOf);
  const unknown = statements.find((statement) => ownersOf(statement).length === 0);
  const names = new Set(statements.length > 0 ? statements.map(nameIn) : lines.join('\n').match(ADDRESS));
  const [shownName] = names.size === 1 ? names : [];
  return {
    named: (stated.length > 0 ? stated : namedIn(lines, accounts)).map(({ id }) => id),
    ...(shownName && { shownName }),
    ...(unknown && { signedInAs: nameIn(unknown) }),
  };
}
