/** Codes are part of both protocols: the list only grows. docs/protocols.md says what each means. */
export const ERROR_CODES = [
  'usage',
  'invalid-input',
  'bad-recipe',
  'bad-file',
  'cancelled',
  'unconfirmed',
  'not-initialized',
  'bad-config',
  'no-agent',
  'agent-locked',
  'key-missing',
  'agent-refused',
  'signature-changed',
  'unreachable',
  'timeout',
  'unknown-host-key',
  'host-key-changed',
  'unauthorized',
  'forbidden',
  'no-profile',
  'sealed-profile',
  'plain-profile',
  'needs-phrase',
  'wrong-phrase',
  'tampered',
  'not-found',
  'ambiguous',
  'exists',
  'conflict',
  'needs-salt-file',
  'needs-passphrase',
  'wrong-salt',
  'check-failed',
  'damaged',
  'newer-format',
  'storage',
  'limit',
  'bad-message',
  'too-large',
  'unsupported-version',
  'no-host',
  'no-clipboard',
  'no-desktop',
  'needs-queue',
  'internal',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** The one error type. Its message names the cause and the next step, and never holds a secret. */
export class PgenError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is PgenError {
  return error instanceof PgenError && codes.includes(error.code);
}

/** Makes any thrown value fit to show. An unforeseen error loses its message, which might quote a secret. */
export function toPgenError(error: unknown): PgenError {
  if (error instanceof PgenError) return error;
  const kind = error instanceof Error ? ('code' in error ? String(error.code) : error.name) : 'unknown';
  return new PgenError('internal', `PGen hit an unexpected fault (${kind}). Try again, and report it if it repeats.`);
}

/** `deed` is what the server did, such as "has altered the account example.com". */
export function tampered(deed: string): PgenError {
  return new PgenError(
    'tampered',
    `The server ${deed}. It has been tampered with: do not trust it, and restore a backup.`,
  );
}

export function keysRenewed(profileName: string): PgenError {
  return new PgenError(
    'conflict',
    `The keys of "${profileName}" were renewed meanwhile. Nothing was saved; try again.`,
  );
}

export function onlyReads(profileName: string): PgenError {
  return new PgenError(
    'forbidden',
    `This key is a reader of the profile "${profileName}", so it can change nothing there. Ask an owner.`,
  );
}

/** For `catch`, where an expected failure is a result like any other. An unexpected one is thrown on. */
export function asOutcome(error: unknown): PgenError {
  if (error instanceof PgenError) return error;
  throw error;
}

export function isOutage(error: unknown): error is PgenError {
  return hasCode(error, 'unreachable', 'timeout');
}
