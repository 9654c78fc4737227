// The plain-HTTP origins of routers and the like that this device remembers for an account.
// They are kept off the server: on another network, the same address is another machine.
import * as v from 'valibot';
import { parseUrl } from '../../core/trusted/service-key.ts';
import { readJsonFile, writeJsonFile } from '../../io/json-file.ts';
import { dataPath } from '../../io/paths.ts';

const Remembered = v.object({ format: v.literal(1), origins: v.array(v.string()) });

// The URL parser has put an address into its one canonical form.
const PRIVATE_IPV4 = /^(10\.\d+|172\.(1[6-9]|2\d|3[01])|192\.168|169\.254)\.\d+\.\d+$/;
const PRIVATE_IPV6 = /^\[(f[cd][\da-f]{2}|fe[89ab][\da-f]):/;
const HOME_NAME = /.\.(local|home\.arpa)\.?$/;

export function isPrivateHttp(origin: string): boolean {
  const url = parseUrl(origin);
  return url?.protocol === 'http:' && [PRIVATE_IPV4, PRIVATE_IPV6, HOME_NAME].some((kind) => kind.test(url.hostname));
}

/** A damaged file remembers nothing, so the popup asks again. */
export function rememberedOrigins(accountId: string): string[] {
  try {
    return readJsonFile(fileOf(accountId), Remembered)?.origins ?? [];
  } catch {
    return [];
  }
}

export function setRemembered(accountId: string, origin: string, remembered: boolean): void {
  const others = rememberedOrigins(accountId).filter((each) => each !== origin);
  writeJsonFile(fileOf(accountId), { format: 1, origins: remembered ? [...others, origin] : others });
}

function fileOf(accountId: string): string {
  return dataPath('plain-http', `${accountId}.json`);
}
