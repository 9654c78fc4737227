// A site's signal about its passkeys. The user has done nothing, so the agent must not be asked.

import type { Session } from '../../client/device/session.ts';
import { noteSignal } from '../../client/passkeys/signal-files.ts';
import type { PasskeyParams, PasskeyResult } from '../../core/protocols/passkeys.ts';
import { allowedParty } from '../../core/trusted/relying-party.ts';
import { survey } from './lists.ts';

export async function signal(
  session: Session,
  { target, signal }: PasskeyParams<'passkeySignal'>,
): Promise<PasskeyResult<'passkeySignal'>> {
  noteSignal({ ...signal, rpId: allowedParty(target, signal.rpId) });
  // Most signals follow a sign-in, when PGen is still unlocked. Otherwise the next survey saves them.
  const isUnlocked = (): boolean => session.current?.signedAt !== undefined;
  const device = isUnlocked() && (await session.device());
  if (device && isUnlocked()) await survey(device);
  return {};
}
