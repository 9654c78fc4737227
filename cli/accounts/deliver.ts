import { isPrintable } from '../../core/text.ts';
import { type Account, accountName } from '../../core/trusted/account.ts';
import { note, print, printJson, printLines } from '../../io/output.ts';
import type { Invocation, Job } from '../terminal/invocation.ts';

/** Fails before anything is saved, where --clip could not hand the secret over. */
export async function checkClipboard(call: Invocation): Promise<void> {
  if (call.args.has('clip')) (await import('../../client/clipboard/tools.ts')).findClipboard();
}

/** Hands a secret to the user: on the clipboard, in JSON, or as a line. `json` replaces the usual members for the secret. */
export async function deliver(
  call: Invocation,
  { device, field }: Job,
  { service, username }: Pick<Account, 'service' | 'username'>,
  text: string,
  json: object = { password: text },
): Promise<void> {
  if (call.args.has('clip')) {
    const seconds = await (await import('../../client/clipboard/copy.ts')).copyForAWhile(text, device.config);
    note(`Copied the ${field} of ${accountName({ service, username })}. It will be cleared in ${seconds} s.`);
    call.result({ service, username, field, clearSeconds: seconds });
  } else if (call.args.has('json')) printJson({ service, username, field, ...json });
  else if (isPrintable(text.replace(/\r?\n|\t/g, '')) || !process.stdout.isTTY) print(`${text}\n`);
  else {
    note('This secret has control characters, shown here as escapes. A pipe or --clip gives it exactly.');
    printLines([text]);
  }
}
