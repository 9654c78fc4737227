// The offline copy as a witness: it knows which versions the server had, and so sees when some are gone.
import { describeMissing, type Held, missingFrom, versionsIn } from '../../core/accounts/missing.ts';
import { listAll } from '../../core/protocols/list-pages.ts';
import { timeAgo } from '../../core/text.ts';
import type { Account } from '../../core/trusted/account.ts';
import { profileFlag, serverName } from '../config.ts';
import { stillWanted } from './given-up.ts';
import type { Copy, Entry } from './offline-file.ts';
import type { Profile } from './pinned-profile.ts';

/** The versions that the copy keeps although the server had lost them. */
export function keptVersions({ pin }: Profile, copy: Copy): Held[] {
  return stillWanted(pin.id, versionsIn(accountsOf(copy.state.lost)));
}

/** Whether the server's answer lacks a version that the copy has. `service` is undefined where it is all that there is. */
export function seemsToLack({ pin }: Profile, copy: Copy, answer: Account[], service: string | undefined): boolean {
  const held =
    service === undefined
      ? accountsOf(copy.entries())
      : [
          ...accountsOf(copy.entries(JSON.stringify(service))).filter((account) => account.service === service),
          ...answer.flatMap(({ id }) => accountsOf(copy.entries(`"id":"${id}"`))),
        ];
  return stillWanted(pin.id, missingFrom(answer, held)).length > 0;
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
    'It was rolled back, or another device purged them. --offline still gives them.\n' +
    `  To put them back: pgen offline restore${flag}\n` +
    `  If they are meant to be gone: pgen offline accept-loss${flag}`
  );
}

/** Says that the copy is answering, and how old it is. */
export function describeOffline({ pin }: Profile, copy: Copy, serverWasTried: boolean): string {
  const time = copy.currentAt;
  const age = `${timeAgo(Date.parse(time), Date.now())} (${time.slice(0, 16).replace('T', ' ')} UTC)`;
  const reason = serverWasTried ? `${serverName(pin.server)} is out of reach. ` : '';
  return `${reason}Using the offline copy of "${pin.name}", last up to date ${age}.`;
}

export function accountsOf(entries: Entry[]): Account[] {
  return entries.map(({ account }) => account);
}
