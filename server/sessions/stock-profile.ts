import { hasCode, PgenError } from '../../core/errors.ts';
import type { Call } from '../../core/protocols/message.ts';
import { chooseProfile } from '../../core/protocols/profile-choice.ts';
import { PERSONAL, type ProfileInfo, type ServerOperations } from '../../core/protocols/server.ts';
import { randomId } from '../../core/trusted/bytes.ts';

/** The id of the plain profile that a stock client means. With `mayCreate`, a key that has none gets one. */
export async function plainProfile(
  call: Call<ServerOperations>,
  wanted: string | undefined,
  mayCreate: boolean,
  note: (text: string) => void,
): Promise<string> {
  const known = await call('profiles', {});
  let info: ProfileInfo;
  if (wanted !== undefined) info = chooseProfile(known.profiles, wanted);
  else if (known.default !== null) ({ info } = await call('info', { profile: known.default }));
  else if (known.profiles.length + known.unreadable.length > 0) {
    const names = known.profiles.map(({ name }) => name).join(', ');
    throw new PgenError('no-profile', `This key has no default profile. Name one with PGEN_PROFILE: ${names}`);
  } else if (mayCreate) {
    const identity = { id: randomId(), name: PERSONAL, kind: 'plain', keyCheck: null } as const;
    try {
      ({ info } = await call('create', { ...identity, sealedKey: null, comment: '', default: true }));
    } catch (error) {
      if (hasCode(error, 'conflict')) return plainProfile(call, wanted, false, note);
      throw error;
    }
    note('Made a plain profile for this key: the server alone can compute its passwords.');
  } else throw new PgenError('no-profile', 'This key has no profile yet. Asking for a first password makes one.');
  if (info.kind === 'plain') return info.id;
  throw new PgenError(
    'sealed-profile',
    'This profile is sealed: the server cannot compute its passwords, so stock ssh cannot get them. Use the pgen command.',
  );
}
