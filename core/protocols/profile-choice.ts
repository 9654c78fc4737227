import { PgenError } from '../errors.ts';

type Named = { id: string; name: string };

export function profilesCalled<T extends Named>(profiles: T[], wanted: string): T[] {
  const key = wanted.trim().toLowerCase().normalize('NFC');
  const byId = profiles.filter(({ id }) => id === key);
  return byId.length > 0 ? byId : profiles.filter(({ name }) => name === key);
}

/** The one profile that has `wanted` as its name or id. */
export function chooseProfile<T extends Named>(profiles: T[], wanted: string, server?: string): T {
  const [profile, another] = profilesCalled(profiles, wanted);
  if (profile && !another) return profile;
  const list = profiles.map(({ id, name }) => `\n  ${id}  ${name}`).join('');
  if (another) throw new PgenError('ambiguous', `Several profiles are called "${wanted}". Name one by its id:${list}`);
  throw new PgenError(
    'no-profile',
    `This key is not a member of a profile "${wanted}"${server ? ` on ${server}` : ''}. Ask an owner to run "pgen keys add"${list && ', or use one of these:'}${list || '.'}`,
  );
}
