import { describeNewSalt, saltedSecrets } from '../../core/accounts/salted.ts';
import type { SaltKind } from '../../core/trusted/account.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { readSecrets } from './read.ts';
import type { Salts } from './salts.ts';

/**
 * A warning, if the profile has secrets with this kind of salt and the given one opens none of them: it may be mistyped.
 * A passphrase is stretched once for the whole profile, so trying it on many costs no more than on one.
 */
export async function doubtSalt(
  { profile, salts }: { profile: Profile; salts: Salts },
  kind: SaltKind,
): Promise<string[]> {
  if (kind === 'none') return [];
  const others = saltedSecrets(await profile.list(), kind);
  // Each one that is tried is logged as opened, and the newest nearly always settles it.
  for (const refs of [others.slice(0, 1), others.slice(1)].filter(({ length }) => length > 0)) {
    if ((await readSecrets(profile, refs, salts)).some(({ text }) => typeof text === 'string')) return [];
  }
  return others.length > 0 ? [describeNewSalt(kind)] : [];
}
