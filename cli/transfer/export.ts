import { lstatSync } from 'node:fs';
import { resolve } from 'node:path';
import { isatty } from 'node:tty';
import { csvWarnings, toCsv } from '../../client/export/csv.ts';
import { toJson } from '../../client/export/format.ts';
import { incompleteExport, listUnopened, openAccounts } from '../../client/export/open.ts';
import { PgenError } from '../../core/errors.ts';
import { counted, isPrintable } from '../../core/text.ts';
import { candidates } from '../../core/trusted/account.ts';
import { replaceFile, touching } from '../../io/files.ts';
import { gpgEncrypt } from '../../io/gpg.ts';
import { note, print, warn } from '../../io/output.ts';
import type { Invocation } from '../terminal/invocation.ts';

export function exportAccounts(call: Invocation): Promise<void> {
  const file = call.args.value('output');
  const recipients = call.args.values('gpg-recipient');
  const format = formatOf(call, file);
  const overwrites = file !== undefined && isTaken(file);
  return call.withProfile(async ({ profile, salts }) => {
    const accounts = candidates(await profile.list(), undefined);
    const what = `This writes every password and secret of ${counted(accounts.length, 'account')} to ${file ?? 'stdout'}`;
    warn(
      recipients.length > 0
        ? `${what}, encrypted to ${recipients.join(', ')}. Whoever has such a key can read them.`
        : `${what} in clear text. Whoever sees it has them all.`,
    );
    await call.confirm(overwrites ? [`${file} exists, and will be overwritten.`] : []);
    const { opened, unopened } = await openAccounts(profile, accounts, salts);
    if (unopened.length > 0 && !call.args.has('partial')) throw incompleteExport(unopened);
    const clear = format === 'csv' ? toCsv(opened) : toJson(opened);
    const text = recipients.length > 0 ? gpgEncrypt(clear, recipients) : clear;
    if (file === undefined) printExport(text);
    else {
      replaceFile(file, text);
      note(`Exported ${counted(opened.length, 'account')} to ${file}.`);
      call.result({ file: resolve(file), format, accounts: opened.length, leftOut: unopened });
    }
    if (format === 'csv') csvWarnings(opened).forEach(warn);
    if (unopened.length > 0) warn(`The export is partial. It lacks:${listUnopened(unopened)}`);
  });
}

function formatOf({ args }: Invocation, file: string | undefined): string {
  const format = args.value('format')?.toLowerCase() ?? (/\.csv(\.gpg|\.asc)?$/i.test(file ?? '') ? 'csv' : 'json');
  if (!['json', 'csv'].includes(format)) throw new PgenError('usage', '--format is json or csv. Give one of them.');
  if (file === '' || file === '-') throw new PgenError('usage', '--output names a file. For stdout, leave it out.');
  if (args.has('json') && file === undefined && (format === 'csv' || args.has('gpg-recipient'))) {
    throw new PgenError('usage', 'This export is not JSON, so it cannot go to stdout under --json. Add --output FILE.');
  }
  return format;
}

/** The file is replaced, not written into, which must not happen to a link or a device. */
function isTaken(file: string): boolean {
  const found = touching('write', file, () => lstatSync(file, { throwIfNoEntry: false }));
  if (!found || found.isFile()) return found !== undefined;
  throw new PgenError('bad-file', `${file} is a folder, a link or a device. Name a file, or leave out --output.`);
}

function printExport(text: string): void {
  if (isatty(1) && !isPrintable(text.replace(/\r?\n|\t/g, ''))) {
    throw new PgenError('invalid-input', 'A cell holds characters that a terminal would act on. Add --output FILE.');
  }
  print(text);
}
