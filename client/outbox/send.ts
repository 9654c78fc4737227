// Sending the outbox. A version keeps its timestamp, so one that the server has already is never sent again, and it
// leaves the outbox only once it has been read back. A process may therefore be killed at any point.

import { accountWords, fieldName } from '../../core/accounts/describe.ts';
import { indexIn, place } from '../../core/copy/additions.ts';
import { hasCode, PgenError, toPgenError } from '../../core/errors.ts';
import { shellWord } from '../../core/text.ts';
import {
  type Account,
  accountName,
  currentVersion,
  isOwnField,
  PASSWORD,
  versionsOf,
} from '../../core/trusted/account.ts';
import type { Label } from '../../core/trusted/derivation.ts';
import { labelOf, NO_BYTES } from '../../core/trusted/secret-version.ts';
import { profileFlag } from '../config.ts';
import { asFileFault } from '../copy/boxed-file.ts';
import type { GuardedProfile } from '../copy/guarded-profile.ts';
import { addNote, type Note } from './notes.ts';
import { describeWaiting, type Outbox, type Waiting } from './outbox.ts';

const ATTEMPTS = 5;

/** The server itself: never the offline copy, and with nothing of the outbox laid over its answers. */
export interface Sender {
  profile: GuardedProfile;
  share(label: Label): Promise<Buffer>;
  save(account: Account): Promise<unknown>;
}

/** Sends what can be opened with `salts`. Gives a warning for each addition that must go on waiting. */
export async function sendAdditions(sender: Sender, outbox: Outbox, salts: Buffer[]): Promise<string[]> {
  const { profile } = sender;
  const [sent, warnings]: [Waiting[], string[]] = [[], []];
  // An account's additions arrive in the order in which they were made.
  const heldUp = new Set<string>();
  for (const addition of await outbox.waiting()) {
    if (heldUp.has(addition.account.id)) continue;
    try {
      const clash = describeClash(profile, addition, await sendOne(sender, addition, salts));
      if (clash) profile.warn(clash.text);
      if (clash) await addNote(profile.copy.guard, clash);
      sent.push(addition);
      await outbox.remove(addition).catch((error) => {
        profile.warn(`What was sent is still in the outbox too. ${asFileFault(error).message}`);
      });
    } catch (error) {
      if (hasCode(error, 'unreachable', 'timeout', 'cancelled')) throw error;
      heldUp.add(addition.account.id);
      const what = `The ${fieldName(addition.field)} of ${accountName(addition.account)}`;
      warnings.push(`${what} was made offline, and is still only on this device. ${toPgenError(error).message}`);
    }
  }
  if (sent.length > 0) profile.notify({ isWarning: false, text: `Sent ${describeWaiting(sent)}, made offline.` });
  return warnings;
}

/** Gives the account in which the server has it. */
async function sendOne(sender: Sender, addition: Waiting, salts: Buffer[]): Promise<Account> {
  const { profile } = sender;
  const { field, version } = addition;
  const keyring = await profile.keyring();
  const { text, salt } = await open(profile, addition, salts);
  // It is encrypted anew, with the server's share and the newest keys.
  const label = { ...keyring.newLabel(version, field), timestamp: version.timestamp };
  const { version: sealed } = keyring.makeVersion({ label, share: await sender.share(label), salt }, version.salt, {
    text,
  });
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const accounts = (await profile.snapshot()).accounts();
    const { losses } = await profile.copy.guard.read();
    const { account, wasThere } = place(accounts, { ...addition, version: sealed }, losses);
    if (!wasThere) {
      await sender.save(account).catch((error) => {
        if (!hasCode(error, 'conflict', 'exists')) throw error;
      });
      continue;
    }
    // The server has this very passkey from an earlier save.
    if (indexIn(account, field, version) < 0) return account;
    const found = await profile.authentic(
      await profile.link.call('find', { profile: profile.pin.id, service: account.service }),
    );
    const saved = found
      .flatMap((each) => versionsOf(each, field))
      .find(({ timestamp }) => timestamp === label.timestamp);
    if (!saved) continue;
    const savedLabel = labelOf(saved, field);
    if (keyring.openVersion({ label: savedLabel, share: await sender.share(savedLabel), salt }, saved) === text)
      return account;
  }
  throw new PgenError('conflict', 'The server did not give it back after saving it. PGen will try again.');
}

async function open(
  profile: GuardedProfile,
  addition: Waiting,
  salts: Buffer[],
): Promise<{ text: string; salt: Buffer }> {
  const { account, field, version } = addition;
  const [keyring, label, share] = [
    await profile.keyring(),
    labelOf(version, field),
    Buffer.from(addition.share, 'base64'),
  ];
  for (const salt of version.salt === 'none' ? [NO_BYTES] : salts) {
    try {
      return { text: keyring.openVersion({ label, share, salt }, version), salt };
    } catch (error) {
      if (!hasCode(error, 'wrong-salt')) throw error;
    }
  }
  const [what, flag] = version.salt === 'file' ? ['salt file', '--salt-file FILE'] : ['passphrase', '--passphrase'];
  throw new PgenError(
    'wrong-salt',
    `It waits for its ${what}. To send it: pgen verify ${shellWord(account.service)} ${flag}${profileFlag(profile.pin.id)}`,
  );
}

function describeClash({ pin }: GuardedProfile, addition: Waiting, account: Account): Note | undefined {
  const { account: made, field, version } = addition;
  const command = (each: Account, more = ''): string =>
    `pgen get ${accountWords(each)}${field === PASSWORD ? '' : ` --field ${shellWord(field)}`}${more}${profileFlag(pin.id)}`;
  const index = indexIn(account, field, version);
  if (index < 0) return undefined;
  const what = `The ${fieldName(field)} of ${accountName(made)}`;
  const clash = (text: string): Note => ({ service: made.service, text });
  if (versionsOf(account, field)[index]?.abandoned && currentVersion(account, field)) {
    return clash(
      `${what} was changed elsewhere while this device was offline. That one stays current, and both are kept.\n` +
        `  The other device's: ${command(account)}\n` +
        `  This device's: ${command(account, ` --at ${version.timestamp}`)}`,
    );
  }
  const wasGone = account.id !== made.id || (!addition.creates && account.revision === 1);
  if (account.service !== made.service && (addition.creates || wasGone)) {
    const ways = `\n  The other device's: ${command(made)}\n  This device's: ${command(account)}`;
    return clash(
      `${accountName(made)} was also made elsewhere while this device was offline. Both are kept, this device's as ${accountName(account)}.${isOwnField(field) ? '' : ways}`,
    );
  }
  if (!wasGone) return undefined;
  return clash(
    `${accountName(made)} is gone from the server. Its ${fieldName(field)} that was made offline is now a new account.`,
  );
}
