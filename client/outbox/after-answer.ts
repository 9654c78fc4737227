// Sending what still waits once an answer has been given. Whatever goes wrong here is only a warning.
import { asOutcome, toPgenError } from '../../core/errors.ts';
import { readConfig } from '../config.ts';
import { Salts } from '../secrets/salts.ts';
import { hasOutbox } from './outbox.ts';
import type { ProfileWithOutbox } from './profile-with-outbox.ts';

/** The config's salt file is at hand without a question, so it is tried too. */
export async function sendOutbox(profile: ProfileWithOutbox): Promise<void> {
  if (!hasOutbox(profile.pin.id)) return;
  try {
    // The command was for another profile of the same server.
    if (profile.heardAt === undefined) await profile.infoUnlessSilent();
    const waiting = await profile.outbox.waitingIfSound();
    const salts = new Salts(profile.pin.id, { askPassphrase: async () => undefined }, readConfig()?.defaults);
    const usual =
      waiting.some(({ version }) => version.salt === 'file') && (await salts.bytes('file', '').catch(asOutcome));
    for (const reason of await profile.sendAdditions(Buffer.isBuffer(usual) ? [usual] : [])) profile.warn(reason);
  } catch (error) {
    profile.warn(
      `What was added offline to "${profile.pin.name}" is still only on this device. ${toPgenError(error).message}`,
    );
  }
}
