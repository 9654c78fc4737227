// The values of many references, all or none.
import { hasCode, PgenError } from '../../core/errors.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { readWanted, type Sources, type Wanted, wantedProfile, wantedSecret } from './lookup.ts';
import type { Placeholder } from './template.ts';

/** The value of each, by its reference. If any fails, the error starts with `outcome`, and names all that did. */
export async function resolveReferences(
  sources: Sources,
  placeholders: Placeholder[],
  outcome: string,
): Promise<Map<string, Buffer>> {
  const values = new Map<string, Buffer>();
  const faults = new Map<string, PgenError>();
  const byProfile = new Map<ProfileWithOutbox, Map<Wanted, string>>();
  let inHand = '';
  try {
    for (const reference of new Set(placeholders.map((each) => each.reference))) {
      inHand = reference;
      try {
        const wanted = wantedSecret(reference);
        const profile = await wantedProfile(sources, wanted);
        byProfile.set(profile, (byProfile.get(profile) ?? new Map()).set(wanted, reference));
      } catch (error) {
        if (!hasCode(error, 'invalid-input', 'no-profile', 'ambiguous')) throw error;
        faults.set(reference, error);
      }
    }
    for (const [profile, references] of byProfile) {
      [inHand = ''] = references.values();
      for (const [wanted, value] of await readWanted(sources, profile, [...references.keys()])) {
        const reference = references.get(wanted) ?? '';
        if (value instanceof PgenError) faults.set(reference, value);
        else values.set(reference, value);
      }
    }
  } catch (error) {
    // Such a fault, as of a locked agent, would fail the rest too, and might prompt for each.
    if (!(error instanceof PgenError)) throw error;
    faults.set(inHand, error);
  }
  const failed = placeholders.flatMap(({ reference, where }) => {
    const fault = faults.get(reference);
    return fault ? { code: fault.code, line: `${where}: ${fault.message}` } : [];
  });
  const [first] = failed;
  if (first) throw new PgenError(first.code, [outcome, ...failed.map(({ line }) => line)].join('\n'));
  return values;
}
