// References, `pgen://SERVICE?username=…&field=…`, and the environment that is made from them.
import { type ErrorCode, hasCode, PgenError } from '../../core/errors.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import type { Salts } from '../secrets/salts.ts';
import { readWanted, type Wanted, wantedSecret } from './lookup.ts';

/** Values by the name of their variable. */
export type Variables = Map<string, string>;

const SCHEME = /^pgen:\/\//i;
/** Faults of one reference. Any other, such as a locked agent, would fail the rest too, and might prompt for each. */
const OWN_FAULTS: ErrorCode[] = [
  'invalid-input',
  'not-found',
  'ambiguous',
  'needs-salt-file',
  'wrong-salt',
  'check-failed',
];

export function isReference(value: string): boolean {
  return SCHEME.test(value);
}

/** Not by `URL`, which refuses service keys that are no host names, and reads the + of an email address as a space. */
export function parseReference(reference: string): Wanted {
  const [, service = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(reference.replace(SCHEME, '')) ?? [];
  const given = new Map<string, string>();
  for (const parameter of query.split('&').filter(Boolean)) {
    const [, name, value = ''] = /^(username|field)=(.*)$/s.exec(parameter) ?? [];
    if (name === undefined || given.has(name)) {
      throw new PgenError('invalid-input', 'A reference takes username= and field=, once each. Write an & as %26.');
    }
    given.set(name, decoded(value));
  }
  return wantedSecret(decoded(service), given.get('username'), given.get('field'));
}

/** The secret of each reference. If any fails, the error names all that did. */
export async function resolveReferences(profile: Profile, salts: Salts, references: Variables): Promise<Variables> {
  const secrets: Variables = new Map();
  const known = new Map<string, string>();
  const faults: PgenError[] = [];
  for (const [name, reference] of references) {
    try {
      const text = known.get(reference) ?? (await readWanted(profile, salts, parseReference(reference)));
      if (text.includes('\0')) {
        throw new PgenError('invalid-input', 'The secret has a NUL, which no variable can hold. Store it as base64.');
      }
      known.set(reference, text);
      secrets.set(name, text);
    } catch (error) {
      if (!(error instanceof PgenError)) throw error;
      faults.push(new PgenError(error.code, `${name}=${reference}: ${error.message}`));
      if (!hasCode(error, ...OWN_FAULTS)) break;
    }
  }
  const [first] = faults;
  if (!first) return secrets;
  throw new PgenError(first.code, ['The command was not started.', ...faults.map(({ message }) => message)].join('\n'));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new PgenError('invalid-input', 'A % in a reference starts an escape of UTF-8. Write a % itself as %25.');
  }
}
