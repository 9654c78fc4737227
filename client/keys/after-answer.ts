// What a device does about its keys after an answer. In the usual case that is nothing, and this reads one small file.
import { existsSync } from 'node:fs';
import { isOutage, toPgenError } from '../../core/errors.ts';
import type { ProfileInfo } from '../../core/protocols/server.ts';
import { generationOf } from '../../core/trusted/generations.ts';
import { signsRepeatably } from '../../core/trusted/ssh-key.ts';
import { profileFlag } from '../config.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { isBoundHere, knownKeysPath } from '../unlock/known-keys.ts';
import { entryOf, readKnownRoster } from '../unlock/known-roster.ts';

/** Learns the latest roster, and warns of a phrase that an owner has not seen and of a lost binding. Only `maySign` lets it use the agent. */
export async function keepKeysCurrent(profile: Profile, maySign: boolean): Promise<void> {
  const { pin, seen } = profile;
  const mayPublish = maySign && seen?.hasReceivingKey === false && pin.server !== 'local';
  if (!seen || !(seen.format === 2 || mayPublish || existsSync(knownKeysPath(pin.id)))) return;
  await catchUp(profile, seen, maySign).catch((error) => isOutage(error) || profile.warn(toPgenError(error).message));
}

async function catchUp(profile: Profile, seen: ProfileInfo, maySign: boolean): Promise<void> {
  const { pin, link } = profile;
  const { key } = link.credential;
  if (pin.kind === 'sealed') {
    const known = readKnownRoster(pin.id);
    const isKnown = seen.format !== 2 || known.digest === seen.rosterDigest;
    const keys = isKnown ? known : await (await import('../unlock/roster.ts')).readKeys(link, await profile.keyring());
    const own = entryOf(keys, key.fingerprint);
    if (own?.bound && !seen.isBound && isBoundHere(pin.id, key.fingerprint)) {
      const flag = profileFlag(pin.id);
      profile.warn(
        `The server has lost the binding of this key in "${pin.name}", so the agent alone may open that profile. Run "pgen keys bind${flag}" again, or "pgen keys unbind${flag}".`,
      );
    }
    if (seen.role === 'owner' && generationOf(seen) > Math.max(1, own?.phraseSeen ?? 0)) {
      profile.warn(
        `The keys of "${pin.name}" were renewed, and the old recovery phrase opens nothing new. Run "pgen keys phrase${profileFlag(pin.id)}", and write down the new one.`,
      );
    }
    const lacksReceivingKey = own?.role === seen.role && own.receiving.every(({ delivery }) => delivery && !own.bound);
    if (maySign && seen.format === 2 && lacksReceivingKey && signsRepeatably(key)) {
      const { enrol } = await import('../unlock/enrol.ts');
      profile.changedKeys(await enrol(link, await profile.keyring()));
      return;
    }
  }
  if (maySign && pin.server !== 'local' && seen.hasReceivingKey === false)
    await (await import('./upkeep.ts')).publishIfPossible(link);
}
