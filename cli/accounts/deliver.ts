import { isPrintable } from '../../core/text.ts';
import { type Account, accountName } from '../../core/trusted/account.ts';
import { note, print, printJson, printLines } from '../../io/output.ts';
import type { Invocation, Job } from '../terminal/invocation.ts';

const types = ({ args }: Invocation): boolean => args.has('type') || args.has('type-login');

/** Fails before anything is saved, where the secret could not be handed over in the way that the flags ask. */
export async function checkDelivery(call: Invocation): Promise<void> {
  call.refuseTogether('clip', 'type', 'qr');
  call.refuseTogether('clip', 'type-login', 'qr');
  call.refuseTogether('qr', 'json');
  if (call.args.has('clip')) (await import('../../client/clipboard/tools.ts')).clipboardSystem();
  if (types(call)) await (await import('./desktop.ts')).typist();
}

/** Waits for the window to type into, if any. A one-time code is computed after that, so that it is fresh. */
export async function awaitReceiver(call: Invocation): Promise<void> {
  if (types(call)) await (await import('./desktop.ts')).chooseWindow();
}

/** Hands a secret to the user: on the clipboard, typed, drawn, in JSON, or as a line. `json` replaces its usual members. */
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
  } else if (types(call)) await (await import('./desktop.ts')).type(call, { service, username }, field, text);
  else if (call.args.has('qr')) await (await import('./desktop.ts')).draw({ service, username }, field, text);
  else if (call.args.has('json')) printJson({ service, username, field, ...json });
  else if (isPrintable(text.replace(/\r?\n|\t/g, '')) || !process.stdout.isTTY) print(`${text}\n`);
  else {
    note('This secret has control characters, shown here as escapes. A pipe or --clip gives it exactly.');
    printLines([text]);
  }
}
