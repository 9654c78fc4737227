// Judging the password that was just opened. It is a request of its own, so that a fill never waits for it.
import { entropyBits } from '../../core/accounts/entropy.ts';
import type { NativeParams, NativeResult } from '../../core/protocols/native.ts';
import type { Account, Version } from '../../core/trusted/account.ts';
import { isDerived } from '../../core/trusted/secret-version.ts';

const HELD_MS = 5000;
/** A recipe with this many bits is not worth loading the judge's word lists for. */
const PLAINLY_STRONG_BITS = 64;

let opened: { account: Account; version: Version; text: string; timer: NodeJS.Timeout } | undefined;
/** By the timestamp of the version. Null is a password that is not weak. */
const verdicts = new Map<string, string | null>();

/** Holds a password for a moment, which spares the question a second share and a second passphrase. */
export function noteOpened(account: Account, version: Version, text: string): void {
  forgetOpened();
  const needed = !isDerived(version) && !verdicts.has(version.timestamp);
  opened = { account, version, text: needed ? text : '', timer: setTimeout(forgetOpened, HELD_MS).unref() };
}

export function forgetOpened(): void {
  clearTimeout(opened?.timer);
  opened = undefined;
}

export async function weakness(params: NativeParams<'weakness'>): Promise<NativeResult<'weakness'>> {
  if (opened?.account.id !== params.account.id) return { reason: null, repeated: false };
  const { account, version, text } = opened;
  forgetOpened();
  const known = verdicts.get(version.timestamp);
  if (known !== undefined) return { reason: known, repeated: true };
  const isPlain = isDerived(version) && entropyBits(version.recipe) >= PLAINLY_STRONG_BITS;
  const found = isPlain
    ? undefined
    : (await import('../../client/audit/strength.ts')).weaknessOf(account, version, text);
  verdicts.set(version.timestamp, found?.reason ?? null);
  return { reason: found?.reason ?? null, repeated: false };
}
