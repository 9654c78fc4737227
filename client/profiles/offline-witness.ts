// The offline copy as a witness: it knows which versions the server had, and so sees when some are gone.
import { describeMissing, type Held, missingFrom, versionsIn } from '../../core/accounts/missing.ts';
import { describeRollback, revertedAmong } from '../../core/accounts/reverted.ts';
import { listAll } from '../../core/protocols/list-pages.ts';
import { timeAgo } from '../../core/text.ts';
import type { Account } from '../../core/trusted/account.ts';
import { profileFlag, serverName } from '../config.ts';
import { stillWanted } from './given-up.ts';
import { accountsOf, type Copy } from './offline-file.ts';
import { isSameState, type Profile } from './pinned-profile.ts';

/** The versions that the copy keeps although the server had lost them. */
export function keptVersions({ pin }: Profile, copy: Copy): Held[] {
  return stillWanted(pin.id, versionsIn(accountsOf(copy.state.lost)));
}

export function warnOfKept(profile: Profile, copy: Copy): void {
  warnOf(profile, keptVersions(profile, copy));
}

/**
 * Gives the server's answer once it has been compared with the copy, whatever the server says of its own state.
 * `service` is undefined where the answer is every account.
 */
export async function witnessed(
  profile: Profile & { soundCopy(): Promise<Copy | undefined> },
  ask: () => Promise<Account[]>,
  service: string | undefined,
): Promise<Account[]> {
  const answer = await ask();
  const old = await profile.soundCopy();
  if (!old || !profile.seen) return answer;
  const mayBeBack = old.state.lost.length > 0 && !isSameState(old.state, profile.seen);
  const held = heldFor(old, answer, service);
  const reverted = revertedAmong(answer, held);
  if (!mayBeBack && reverted.length === 0 && lackedBy(profile, held, answer).length === 0) {
    warnOfKept(profile, old);
    return answer;
  }
  // The account may only have been renamed. An update settles that, and keeps what is lost.
  if (!profile.seen.mayCopy) {
    if (reverted.length > 0) profile.warn(describeRollback(reverted));
    warnOf(profile, (await compareAll(profile, old)).missing);
    return answer;
  }
  await (await import('./offline-update.ts')).updateCopy(profile);
  const copy = (await profile.soundCopy()) ?? old;
  // If it still lacks something, either the account has changed since it was given, or the server has two stories.
  const latest = lackedBy(profile, heldFor(copy, answer, service), answer).length > 0 ? await ask() : answer;
  warnOf(profile, [...keptVersions(profile, copy), ...lackedBy(profile, heldFor(copy, latest, service), latest)]);
  return latest;
}

function lackedBy({ pin }: Profile, held: Account[], answer: Account[]): Held[] {
  return stillWanted(pin.id, missingFrom(answer, held));
}

/** The copy's accounts that the answer should have, or has. */
function heldFor(copy: Copy, answer: Account[], service: string | undefined): Account[] {
  const ids = new Set(answer.map(({ id }) => id));
  const texts = service === undefined ? [undefined] : [JSON.stringify(service), ...ids];
  const held = accountsOf(texts.flatMap((text) => copy.entries(text))).filter(
    (account) => service === undefined || account.service === service || ids.has(account.id),
  );
  return [...new Map(held.map((each) => [each.id, each])).values()];
}

/** Compares the whole copy with the server, and changes neither. */
export async function compareAll(profile: Profile, copy: Copy): Promise<{ present: Account[]; missing: Held[] }> {
  const present = await profile.authentic(await listAll(profile.link.call, { profile: profile.pin.id }));
  const held = accountsOf([...copy.entries(), ...copy.state.lost]);
  return { present, missing: stillWanted(profile.pin.id, missingFrom(present, held)) };
}

export function describeLoss({ pin }: Profile, missing: Held[]): string {
  const flag = profileFlag(pin.id);
  return (
    `The server lacks ${describeMissing(missing)} that the offline copy of "${pin.name}" has. ` +
    'It was rolled back, or another device made a purge.\n' +
    `  To see what --offline still gives, and under which name: pgen offline status${flag}\n` +
    `  To put it back: pgen offline restore${flag}\n` +
    `  If it is meant to be gone: pgen offline accept-loss${flag}`
  );
}

function warnOf(profile: Profile, missing: Held[]): void {
  if (missing.length > 0) profile.warn(describeLoss(profile, missing));
}

/** Says that the copy is answering, and how old it is. */
export function describeOffline({ pin }: Profile, copy: Copy, serverWasTried: boolean): string {
  const time = copy.currentAt;
  const age = `${timeAgo(Date.parse(time), Date.now())} (${time.slice(0, 16).replace('T', ' ')} UTC)`;
  const reason = serverWasTried ? `${serverName(pin.server)} is out of reach. ` : '';
  return `${reason}Using the offline copy of "${pin.name}", last up to date ${age}.`;
}
