import { verifyFiles } from '../../client/files/read.ts';
import { readSecrets } from '../../client/secrets/read.ts';
import { titleReader } from '../../client/titles/titles.ts';
import { versionsIn } from '../../core/accounts/missing.ts';
import { searchAccounts } from '../../core/accounts/search.ts';
import { hasCode, PgenError } from '../../core/errors.ts';
import { shownField } from '../../core/files/shown.ts';
import { counted } from '../../core/text.ts';
import { accountName, versionsOf } from '../../core/trusted/account.ts';
import { warn } from '../../io/output.ts';
import type { Invocation } from '../terminal/invocation.ts';

/** Opens every version of every secret. One whose salt was not given is reported as skipped, and is no failure. */
export function verify(call: Invocation): Promise<void> {
  return call.withProfile(async ({ profile, salts }) => {
    const accounts = searchAccounts(await profile.list(), call.operand, await titleReader(profile));
    const refs = versionsIn(accounts);
    const read = await verifyFiles(profile, await readSecrets(profile, refs, salts));
    const keyring = await profile.keyring();
    const opened = new Set(read.flatMap(({ version, text }) => (typeof text === 'string' ? version : [])));
    const faults = read.flatMap(({ account, field, version, text }) => {
      if (typeof text === 'string') return [];
      const { service, username } = account;
      // Where the salt opens a later version, it is right, and this one is from before the salt was replaced.
      const later = versionsOf(account, field).slice(versionsOf(account, field).indexOf(version) + 1);
      const replaced = later.some((each) => each.salt === version.salt && opened.has(each));
      const skipped = hasCode(text, 'needs-salt-file', 'needs-passphrase') || (replaced && hasCode(text, 'wrong-salt'));
      return {
        skipped,
        entry: {
          service,
          username,
          field: shownField(keyring, account, field),
          version: versionsOf(account, field).indexOf(version) + 1,
          code: text.code,
        },
      };
    });
    const skipped = faults.filter((fault) => fault.skipped).map(({ entry }) => entry);
    const failed = faults.filter((fault) => !fault.skipped).map(({ entry }) => entry);
    const verified = refs.length - faults.length;
    call.result({ verified, skipped, failed }, [
      ...faults.map(
        ({ skipped, entry }) =>
          `${skipped ? 'skipped' : 'FAILED '} ${accountName(entry)}: ${entry.field}, version ${entry.version} (${entry.code})`,
      ),
      `Verified ${verified} of ${counted(refs.length, 'version')} in ${counted(accounts.length, 'account')}.`,
    ]);
    if (skipped.length > 0)
      warn(
        `${counted(skipped.length, 'version')} could not be checked without the --salt-file or --passphrase of their time.`,
      );
    if (failed.length > 0) {
      throw new PgenError(
        'check-failed',
        `${counted(failed.length, 'version')} failed. For wrong-salt, give the salt that it was made with; otherwise restore a backup.`,
      );
    }
  });
}
