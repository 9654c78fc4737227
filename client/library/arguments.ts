// What a program passes in. An unknown option is refused: a misspelt `username` must not select another account.
import { PgenError } from '../../core/errors.ts';

type Kind = 'string' | 'boolean' | 'function';

export const OPEN = { profile: 'string', saltFile: 'string', passphrase: 'string', onNotice: 'function' } as const;
export const ACCOUNT = { username: 'string' } as const;
export const SECRET = { ...ACCOUNT, field: 'string' } as const;
export const STORE = { ...SECRET, overwrite: 'boolean' } as const;

export function checkKind(name: string, value: unknown, kind: Kind): void {
  if (typeof value !== kind) throw new PgenError('usage', `The ${name} must be a ${kind}. Pass one.`);
}

/** A checked copy. Calls wait their turn, and meanwhile the caller may change its object for the next one. */
export function copyOptions<T extends object>(options: T, kinds: Record<keyof T, Kind>): T {
  const usage = `The options are an object with any of: ${Object.keys(kinds).join(', ')}.`;
  if (Object.prototype.toString.call(options) !== '[object Object]') throw new PgenError('usage', usage);
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(kinds, name));
  if (unknown !== undefined) throw new PgenError('usage', `There is no option "${unknown.slice(0, 80)}". ${usage}`);
  const copy = {} as T;
  for (const name of Object.keys(kinds) as (keyof T & string)[]) {
    copy[name] = options[name];
    if (copy[name] !== undefined) checkKind(`option ${name}`, copy[name], kinds[name]);
  }
  return copy;
}
