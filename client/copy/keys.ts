// The sealed keys in a copy's first line, by which this device opens it while the server is away.
import { hasCode, PgenError } from '../../core/errors.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { deviceKeys, readConfig } from '../config.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { unlock } from '../unlock/unlock.ts';
import type { BoxedFile, Keys } from './boxed-file.ts';
import type { Copy } from './copy.ts';

/** A sealed key gives way only to one that has opened, so no server can lock this device out of its own files. */
export async function nextKeys(profile: Profile, old?: Keys, changes: Partial<Keys['sealedKeys']> = {}): Promise<Keys> {
  const { seen, openedWith, link } = profile;
  const { agent, key } = link.credential;
  const sealedKey = openedWith ?? old?.sealedKeys[key.fingerprint] ?? seen?.sealedKey ?? null;
  const all = Object.entries({ ...old?.sealedKeys, [key.fingerprint]: sealedKey, ...changes });
  // This device's keys are those of the config, and any in the agent, which may be about to take over.
  const own = new Set([key.fingerprint, ...deviceKeys(readConfig())]);
  if (all.some(([each]) => !own.has(each))) for (const { fingerprint } of await agent.keys()) own.add(fingerprint);
  const kept = all.flatMap(([each, sealed]) => (own.has(each) && sealed !== undefined ? [[each, sealed]] : []));
  return { sealedKeys: Object.fromEntries(kept), info: seen ? { ...seen, sealedKey: null } : old?.info };
}

export async function unlockOffline({ pin, link: { credential } }: Profile, file: BoxedFile<Copy>): Promise<Keyring> {
  const { sealedKeys, info } = file.header();
  const said = {
    format: info?.format,
    renewals: info?.renewals,
    sealedKey: sealedKeys[credential.key.fingerprint] ?? null,
  };
  return unlock(pin, said, credential).catch((error) => {
    if (!hasCode(error, 'needs-phrase', 'signature-changed')) throw error;
    throw new PgenError('damaged', `The offline copy ${file.path} is damaged, or was made with another key.`);
  });
}
