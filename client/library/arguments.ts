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

export function checkOptions(options: unknown, kinds: Record<string, Kind>): void {
  const usage = `The options are an object with any of: ${Object.keys(kinds).join(', ')}.`;
  if (typeof options !== 'object' || options === null) throw new PgenError('usage', usage);
  for (const [name, value] of Object.entries(options)) {
    const kind = Object.hasOwn(kinds, name) && kinds[name];
    if (!kind) throw new PgenError('usage', `There is no option "${name.slice(0, 80)}". ${usage}`);
    if (value !== undefined) checkKind(`option ${name}`, value, kind);
  }
}
