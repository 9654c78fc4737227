// Between the extension's view of an account and the client's.

import { existsSync } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { isShared } from '../../client/accounts/sharing.ts';
import { domainsSharedWith, hasSiteUnder } from '../../client/accounts/site-lists.ts';
import { type Config, requireConfig } from '../../client/config.ts';
import type { Device } from '../../client/device/device.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { Salts } from '../../client/secrets/salts.ts';
import { titleReader } from '../../client/titles/titles.ts';
import { fieldName } from '../../core/accounts/describe.ts';
import { exposedFields } from '../../core/accounts/exposed.ts';
import { shownTitles, type Titles } from '../../core/accounts/titles.ts';
import { PgenError } from '../../core/errors.ts';
import { shownFiles } from '../../core/files/shown.ts';
import { recipeOf } from '../../core/offline/kept-recipes.ts';
import { passkeyFields } from '../../core/passkeys/fields.ts';
import type { AccountRef, Salt, SiteMatch, Summary } from '../../core/protocols/native.ts';
import { type Account, currentSecrets, previousVersion } from '../../core/trusted/account.ts';
import { isDerived } from '../../core/trusted/secret-version.ts';
import { matchSites } from '../../core/trusted/site-match.ts';
import { makeFolder, readIfPresent, replaceFile } from '../../io/files.ts';
import { dataPath, expandHome } from '../../io/paths.ts';
import { isPrivateHttp, rememberedOrigins } from './plain-http.ts';

/** A reply to the browser has a limit. */
const MOST_FILES = 50;

export interface Found {
  profile: Profile;
  account: Account;
}

/** Reads the account afresh. `field` names a secret that is about to be read. */
export async function lookUp(
  device: Device,
  ref: AccountRef,
  { field, removedToo = false }: { field?: string; removedToo?: boolean } = {},
): Promise<Found> {
  const profile = await device.profile(ref.profile);
  const accounts = await profile.find(ref.service, field === undefined ? undefined : { field, id: ref.id });
  const account = accounts.find(({ id, removed }) => id === ref.id && (removedToo || !removed));
  if (account) return { profile, account };
  throw new PgenError('not-found', `${ref.service} has been removed or renamed meanwhile. Open the popup again.`);
}

/** A damaged list makes no site related. `pgen rules update` replaces it. */
export function sharedDomains(origin: string | undefined): string[] {
  try {
    return origin === undefined ? [] : domainsSharedWith(origin);
  } catch {
    return [];
  }
}

/** How an account fits `origin`. A site that is known to share its accounts is related, and never more. */
export function matchOf(account: Account, origin: string, shared: string[]): SiteMatch {
  const { sites } = account;
  let match = matchSites(sites, origin);
  // A password for localhost belongs to one port, but a passkey signs on each.
  if (match === 'related' && hasOnlyPasskeys(account)) match = matchSites(sites, origin.replace(/:\d+$/, ''));
  return match === 'unrelated' && hasSiteUnder(sites, shared) ? 'related' : match;
}

export function hasOnlyPasskeys(account: Account): boolean {
  return currentSecrets(account).length === 0 && passkeyFields(account).length > 0;
}

export async function summarize(found: Found, origin: string | undefined): Promise<Summary> {
  const summary = summaryOf(found, origin, await titleReader(found.profile), sharedDomains(origin));
  return {
    ...summary,
    ...sharing(found.profile, requireConfig()),
    ...(await exposure(found)),
    ...(await fileList(found)),
  };
}

/** The member that tells the extension of an account's files. */
export async function fileList({ profile, account }: Found): Promise<Pick<Summary, 'files'>> {
  const files = shownFiles(await profile.keyring(), account).slice(0, MOST_FILES);
  return files.length > 0 ? { files: files.map(({ name, size }) => ({ name, size })) } : {};
}

/** The member that tells the extension of secrets that a removed key may know. */
export async function exposure({ profile, account }: Found): Promise<{ exposed?: string[] }> {
  const exposed = [...new Set(exposedFields(await profile.keyring(), account).map(fieldName))];
  return exposed.length > 0 ? { exposed } : {};
}

/** The members that tell the extension of a shared profile, and of one that this key may only read. */
export function sharing(profile: Profile, config: Config): { shared?: true; readOnly?: true } {
  return {
    ...(isShared(profile, config) && { shared: true }),
    ...(profile.isReader && { readOnly: true }),
  };
}

export function summaryOf(
  { profile, account }: Found,
  origin: string | undefined,
  titlesOf: (account: Account) => Titles,
  shared: string[],
): Summary {
  const { service, id, username, revision, sites, frames, removed } = account;
  return {
    ...{
      profile: profile.pin.id,
      profileName: profile.pin.name,
      service,
      id,
      username,
      revision,
      sites,
      frames,
      removed,
    },
    ...shownTitles(titlesOf(account)),
    match: origin === undefined ? 'unrelated' : matchOf(account, origin, shared),
    ...(origin && isPrivateHttp(origin) && rememberedOrigins(id).includes(origin) && { remembered: true }),
    lastChange: account.history.at(-1)?.action ?? null,
    ...(passkeyFields(account).length > 0 && { passkeys: passkeyFields(account).length }),
    secrets: currentSecrets(account).map(({ field, version }) => ({
      field,
      stored: !isDerived(version),
      salt: version.salt,
      flags: recipeOf(account, version)?.flags ?? {},
      ...(!isDerived(version) && recipeOf(account, version) && { hasRecipe: true }),
      made: version.timestamp.slice(0, version.timestamp.indexOf('/')),
      hasPrevious: previousVersion(account, field) !== undefined,
    })),
  };
}

/** The salts of a request. A salt file's path is typed once: `rememberSaltFile` keeps it for the account. */
export function saltsFor(device: Device, profile: Profile, salt: Salt = {}, account?: Account): Salts {
  if (salt.saltFile !== undefined && !isAbsolute(expandHome(salt.saltFile))) {
    throw new PgenError('needs-salt-file', 'Give the whole path of the salt file, from / or ~/.');
  }
  const remembered = account && readIfPresent(saltPathFile(account))?.toString();
  const saltFile = salt.saltFile ?? (remembered && existsSync(expandHome(remembered)) ? remembered : undefined);
  const given = salt.saltFile ? 'file' : salt.passphrase ? 'passphrase' : undefined;
  const source = { chosen: account ? undefined : given, saltFile, askPassphrase: async () => salt.passphrase } as const;
  return new Salts(profile.pin.id, source, device.config.defaults);
}

export function rememberSaltFile(account: Account, salt: Salt | undefined): void {
  if (!salt?.saltFile) return;
  makeFolder(dirname(saltPathFile(account)));
  replaceFile(saltPathFile(account), salt.saltFile);
}

function saltPathFile(account: Account): string {
  return dataPath('salt-paths', account.id);
}
