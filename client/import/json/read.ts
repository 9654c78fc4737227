// Telling JSON exports apart.
import * as v from 'valibot';
import { tryJson } from '../../../core/text.ts';
import { badFile, type Reading } from '../entries/reading.ts';
import type { Source } from '../entries/source.ts';
import { readAegis } from './aegis.ts';
import { readBitwarden } from './bitwarden.ts';
import { unlockBitwarden } from './bitwarden-password.ts';
import { isDashlane, readDashlane } from './dashlane.ts';
import { readEnpass } from './enpass.ts';
import { readOnePassword } from './onepassword.ts';
import { OwnItem, readOwn } from './own.ts';
import { readProton } from './proton.ts';
import { items } from './shapes.ts';

/** Bitwarden's items have a `name` and an `id` instead. */
const EnpassItem = v.union([
  v.object({ title: v.string(), uuid: v.string() }),
  v.object({ title: v.string(), name: v.optional(v.never()) }),
]);

export async function readJson(text: string, source: Source): Promise<Reading> {
  const data = tryJson(text);
  if (typeof data !== 'object' || data === null) {
    throw badFile('The file is not valid JSON: it is cut short, or was edited. Export it again.');
  }
  if (Array.isArray(data)) return readOwn(items(OwnItem, data, 'a PGen export'));
  if ('vaults' in data) return readProton(data);
  if ('accounts' in data) return readOnePassword(data);
  if ('db' in data) return readAegis(data, source);
  if (isDashlane(data)) return readDashlane(data);
  if ('passwordProtected' in data && data.passwordProtected) {
    return Object.assign(readBitwarden(await unlockBitwarden(data, source)), { encrypted: true });
  }
  if ('encrypted' in data && data.encrypted) {
    throw badFile(
      'This encrypted export opens only in its own Bitwarden account. In Bitwarden, export again as "Password protected".',
    );
  }
  if ('items' in data && Array.isArray(data.items)) {
    return data.items.some((item) => v.is(EnpassItem, item)) ? readEnpass(data) : readBitwarden(data);
  }
  throw badFile(
    'This JSON is no export of Bitwarden, 1Password, Enpass, Proton Pass, Dashlane, Aegis or PGen. Export as CSV instead.',
  );
}
