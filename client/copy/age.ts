// How old an offline copy is. A small file beside it says when the server last had nothing newer, which saves rewriting it.
import { writeFileSync } from 'node:fs';
import { timeAgo } from '../../core/text.ts';
import { readIfPresent, touching, unlessDiskFails } from '../../io/files.ts';
import { type Pin, serverName } from '../config.ts';
import type { Copy } from './copy.ts';
import { offlinePath } from './keeper.ts';

export const checkedPath = (profileId: string): string => `${offlinePath(profileId)}.checked`;

/** Only the age that is shown depends on this, so it may fail. */
export function noteCurrent({ id }: Pin, digest: string | undefined): void {
  const [path, text] = [checkedPath(id), `${digest} ${new Date().toISOString()}`];
  unlessDiskFails(() => touching('write', path, () => writeFileSync(path, text, { mode: 0o600 })));
}

export function currentAt({ id }: Pin, { state }: Copy): string {
  const [digest, time = ''] = String(readIfPresent(checkedPath(id))).split(' ');
  return digest === state.digest && time > state.updated && !Number.isNaN(Date.parse(time)) ? time : state.updated;
}

export function describeOffline(pin: Pin, copy: Copy, serverWasTried: boolean): string {
  const time = currentAt(pin, copy);
  const age = `${timeAgo(Date.parse(time), Date.now())} (${time.slice(0, 16).replace('T', ' ')} UTC)`;
  const reason = serverWasTried ? `${serverName(pin.server)} is out of reach. ` : '';
  return `${reason}Using the offline copy of "${pin.name}", last up to date ${age}.`;
}
