// The change that takes an account to another profile.

import type { Device } from '../../client/device/device.ts';
import { planMove, saveMove } from '../../client/move/move.ts';
import type { NativeParams, NativeResult } from '../../core/protocols/native.ts';
import { type Found, rememberSaltFile, saltsFor, summarize } from './accounts.ts';

/** The reply has the account in its new profile. The popup takes one salt of each kind, so it cannot give replaced ones. */
export async function move(
  device: Device,
  original: Found,
  to: string,
  { dryRun, origin, salt }: NativeParams<'change'>,
): Promise<NativeResult<'change'>> {
  const saltFile = saltsFor(device, original.profile, salt, original.account).file;
  const plan = await planMove(original, await device.profile(to), false, {
    files: [saltFile],
    askPassphrase: async () => salt?.passphrase,
    defaults: device.config.defaults,
  });
  // Worked out before the save, so that a bad origin cannot fail a request that has changed something.
  const summary = await summarize({ profile: plan.to, account: plan.counterpart.account }, origin);
  if (dryRun) return { effects: plan.effects, account: summary };
  const { account, notes } = await saveMove(plan);
  rememberSaltFile(account, salt);
  return { effects: plan.effects, account: { ...summary, revision: account.revision }, notices: notes };
}
