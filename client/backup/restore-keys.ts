// What a restore does about the keys of a profile of format 2.
import type { ServerParams } from '../../core/protocols/server.ts';
import type { Account } from '../../core/trusted/account.ts';
import { generationOf } from '../../core/trusted/generations.ts';
import { signEntry, vouchedEntries } from '../../core/trusted/members/roster.ts';
import { planReinstatement } from '../keys/reinstate.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import type { Link } from '../profiles/server-link.ts';
import { admitted, newEnrolment, settleEnrolment, withEnrolment } from '../unlock/enrol.ts';
import { readKnownKeys } from '../unlock/known-keys.ts';
import { entryOf, readKnownRoster } from '../unlock/known-roster.ts';
import { unlock } from '../unlock/unlock.ts';
import type { Backup } from './file-format.ts';
import { knownFiles, tryOpen } from './kept-files.ts';

interface NewKeys {
  params: Pick<ServerParams<'create'>, 'sealedKey' | 'format2'>;
  /** To be called once the server has the profile. */
  settle(): Promise<void>;
}

/** The keys of a profile that is restored onto a new server. The key that restores it is its only member. */
export async function keysForNewServer(link: Link, backup: Backup): Promise<NewKeys> {
  const { keyring, laterServerKeys: serverKeys = [] } = backup;
  const { renewals, profileId, generation } = keyring;
  if (backup.header.profile.kind === 'plain')
    return { params: { sealedKey: null, format2: { renewals, serverKeys, roster: [] } }, settle: async () => {} };
  const { fingerprint, comment } = link.credential.key;
  const entries = vouchedEntries(keyring, backup.roster ?? [], readKnownRoster(profileId).entries);
  const enrolment = await newEnrolment(keyring, link.credential);
  const own = { ...admitted(entryOf({ entries }, fingerprint), fingerprint, 'owner'), phraseSeen: generation };
  const { member, entry } = withEnrolment(keyring, enrolment, { fingerprint, comment, role: 'owner' }, own);
  const others = entries.flatMap((old) =>
    old.fingerprint === fingerprint ? [] : signEntry(keyring, admitted(old, old.fingerprint, 'removed')),
  );
  return {
    params: { sealedKey: member.sealedKey ?? null, format2: { renewals, serverKeys, roster: [...others, entry] } },
    settle: () => settleEnrolment(link, keyring, enrolment, entry.bound),
  };
}

/**
 * Where the server is back at keys that this device has seen replaced, puts the newest ones back from `file`, or from
 * any backup that the device knows of. If it does, it gives that backup's accounts.
 */
export async function reinstateKeys(
  profile: Profile,
  file: string | undefined,
  confirm: (effects: string[]) => Promise<void>,
): Promise<Account[] | undefined> {
  const { pin, link } = profile;
  const seen = generationOf(readKnownKeys(pin.id));
  const info = seen > 1 && (await link.call('info', { profile: pin.id })).info;
  if (!info || generationOf(info) >= seen) return undefined;
  const keyring = await unlock(pin, info, link.credential);
  const files = file ? [file] : knownFiles(pin.id);
  const [newest] = files
    .flatMap((each) => tryOpen(each, [{ keyring, salt: '' }]) ?? [])
    .sort((a, b) => generationOf(b) - generationOf(a) || b.header.revision - a.header.revision);
  const plan = newest && (await planReinstatement(profile, { ...newest, keyring: keyring.asOf(generationOf(newest)) }));
  if (!plan) return undefined;
  await confirm(plan.effects);
  await plan.commit();
  return newest.rows.map(({ account }) => account);
}
