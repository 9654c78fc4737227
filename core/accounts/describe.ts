// Accounts as people and programs are shown them. Nothing here is secret.

import { fileFields, isFileField } from '../files/fields.ts';
import { isPasskeyField, passkeyFields } from '../passkeys/fields.ts';
import { counted, shellWord } from '../text.ts';
import {
  type Account,
  accountName,
  currentSecrets,
  currentVersion,
  isOwnField,
  PASSWORD,
  previousVersion,
  type SaltKind,
  type Version,
  versionsOf,
} from '../trusted/account.ts';
import { describeRecipe, type Recipe } from '../trusted/recipe.ts';
import { isDerived } from '../trusted/secret-version.ts';
import { entropyBits } from './entropy.ts';
import type { Held } from './missing.ts';
import { sameTitles } from './titles.ts';

const DAY_MS = 86_400_000;

export interface ListedAccount {
  service: string;
  username: string;
  sites: string[];
  fields: string[];
  /** Whether its password is a stored secret. */
  stored: boolean;
}

export interface ShownVersion {
  field: string;
  version: number;
  state: 'current' | 'previous' | 'earlier' | 'abandoned';
  timestamp: string;
  ageDays: number;
  service: string;
  username: string;
  salt: SaltKind;
  stored: boolean;
  recipe?: Recipe;
  entropyBits?: number;
}

export function listedAccount(account: Account): ListedAccount {
  const { service, username, sites } = account;
  const password = currentVersion(account, PASSWORD);
  const fields = currentSecrets(account).map(({ field }) => field);
  return { service, username, sites, fields, stored: password !== undefined && !isDerived(password) };
}

export function shownAccount(
  account: Account,
): ListedAccount & { id: string; frames: string[]; removed: boolean; versions: ShownVersion[] } {
  return {
    ...listedAccount(account),
    id: account.id,
    frames: account.frames,
    removed: account.removed,
    versions: shownVersions(account),
  };
}

function shownVersions(account: Account): ShownVersion[] {
  return account.secrets.flatMap(({ field, versions }) =>
    versions.map((version, index) => ({
      field,
      version: index + 1,
      state: stateOf(account, field, version),
      timestamp: version.timestamp,
      ageDays: Math.max(0, Math.floor((Date.now() - Date.parse(version.timestamp.slice(0, 24))) / DAY_MS)),
      service: version.service,
      username: version.username,
      salt: version.salt,
      stored: !isDerived(version),
      ...(isDerived(version) && { recipe: version.recipe, entropyBits: entropyBits(version.recipe) }),
    })),
  );
}

/** One line for each account, in columns. */
export function formatList(accounts: Account[]): string[] {
  const rows = accounts.map(listedAccount).map(({ service, username, sites, fields, stored }, index) => {
    const account = accounts[index];
    const notes = [
      ...sites.filter((site) => site !== service),
      ...fields.filter((field) => field !== PASSWORD).map((field) => `+${field}`),
      ...(account && passkeyFields(account).length > 0 ? ['+passkey'] : []),
      ...(account && fileFields(account).length > 0 ? ['+files'] : []),
    ];
    return [service, username, [...(stored ? ['[stored]'] : []), ...notes].join(' ')];
  });
  return formatTable(rows);
}

export function formatTable(rows: string[][]): string[] {
  const widths = rows[0]?.map((_, column) => rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0));
  const pad = (cell: string, column: number): string => cell.padEnd(Math.min(widths?.[column] ?? 0, 50));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

export function formatAccount(account: Account): string[] {
  const details = formatTable([
    ['service', account.service + (account.removed ? ' (removed)' : '')],
    ['username', account.username || '(none)'],
    ['sites', account.sites.join(' ') || '(none)'],
    ...(account.frames.length > 0 ? [['frames', account.frames.join(' ')]] : []),
  ]);
  return [...details, ...formatVersions(account)];
}

export function formatVersions(account: Account): string[] {
  return shownVersions(account).flatMap((shown) => [
    '',
    `${shown.field}, version ${shown.version}: ${shown.state}, ${counted(shown.ageDays, 'day')} old`,
    `  timestamp  ${shown.timestamp}`,
    `  recipe     ${shown.recipe ? describeRecipe(shown.recipe) : 'none: a stored secret'}`,
    ...(shown.recipe ? [`  entropy    ${shown.entropyBits} bits`] : []),
    ...(shown.salt === 'none' ? [] : [`  salt       ${shown.salt}`]),
    ...(accountName(shown) === accountName(account) ? [] : [`  made as    ${accountName(shown)}`]),
  ]);
}

export function describeVersion(version: Version): string {
  const salt = { none: '', file: '; needs a salt file', passphrase: '; needs a passphrase' }[version.salt];
  return (isDerived(version) ? describeRecipe(version.recipe) : 'a stored secret') + salt;
}

/** What a change does, a sentence each. The terminal and the popup both show these before they ask. */
export function describeChange(before: Account, after: Account): string[] {
  const name = accountName(before);
  if (after.removed && !before.removed) {
    return [`${name} will be removed. An undo brings it back.`, ...describeLostPasskeys(before)];
  }
  const lists = (['sites', 'frames'] as const).flatMap((list) => [
    ...after[list].filter((site) => !before[list].includes(site)).map((site) => `It will also fill on ${site}.`),
    ...before[list].filter((site) => !after[list].includes(site)).map((site) => `It will no longer fill on ${site}.`),
  ]);
  const secrets = after.secrets.flatMap(({ field }) => describeSecretChange(before, after, field));
  return [
    ...(before.removed && !after.removed ? [`${name} will be brought back as it was when it was removed.`] : []),
    ...(accountName(after) === name ? [] : [`${name} will become ${accountName(after)}.`]),
    ...lists,
    ...(sameTitles(before, after) ? [] : ['Its title, folder, tags and expiry date will go back to what they were.']),
    ...(secrets.length > 0 ? secrets : ['No password changes.']),
  ];
}

/** What the user must know before `account` is removed. Its name need not be that of its passkeys' sites. */
export function describeLostPasskeys(account: Account): string[] {
  const { length } = passkeyFields(account);
  return length > 0 ? [`It holds ${counted(length, 'passkey')}, which will no longer sign you in.`] : [];
}

/**
 * The warning for a new `field` under the name of `former`, a removed account, if that has other fields.
 * `profileFlag` is what the suggested commands need to reach the account's profile.
 */
export function describeLeftBehind(former: Account, field: string, sameRecord: boolean, profileFlag = ''): string[] {
  const left = former.secrets.flatMap((secret) =>
    secret.field !== field && currentVersion(former, secret.field) ? secret.field : [],
  );
  if (left.length === 0) return [];
  const account = accountWords(former) + profileFlag;
  const edits = left
    .filter((each) => !isOwnField(each))
    .map((each) => {
      const number = versionsOf(former, each).findLastIndex(({ abandoned }) => !abandoned) + 1;
      return `\n  pgen edit ${account} --field ${shellWord(each)} --at ${number}`;
    });
  const names = [...new Set(left.map(fieldName))].join(', ');
  const fact = `${accountName(former)} had been removed, and these of its fields do not come back with the new account: ${names}.`;
  if (!sameRecord) return [`${fact} "pgen undo ${account}" brings the removed account back.`];
  const restore = `pgen passkeys restore ${shellWord(former.service)}${profileFlag}`;
  const passkey = left.some(isPasskeyField) ? ` "${restore}" brings back a passkey alone.` : '';
  const single = edits.length > 0 ? ` To bring back one field:${edits.join('')}` : '';
  return [
    `${fact} "pgen undo ${account}", run twice, brings back the removed account in place of the new one.${passkey}${single}`,
  ];
}

/** The words that name an account in a command. */
export function accountWords({ service, username }: Pick<Account, 'service' | 'username'>): string {
  // A name that starts with a hyphen would be read as a flag.
  const operand = shellWord(service.startsWith('-') ? `pgen://${encodeURIComponent(service)}` : service);
  return username === ''
    ? operand
    : `${operand} --username${username.startsWith('-') ? '=' : ' '}${shellWord(username)}`;
}

/** A field as people are told of it. One of PGen's own goes by its first word, such as "passkey". */
export function fieldName(field: string): string {
  return isOwnField(field) ? (/^[A-Za-z]+/.exec(field)?.[0] ?? field).toLowerCase() : field;
}

/** What the new salt of `field` leaves open. */
export function describeUnguarded(account: Account, field: string): string[] {
  const current = currentVersion(account, field);
  const others = currentSecrets(account).flatMap((secret) => (secret.field === field ? [] : secret.field));
  const erase = `To erase it, run "pgen remove --purge" on this field, store the secret again, and delete the backups that the purge names.`;
  return [
    ...(current && !isDerived(current)
      ? [`That version still gives the same text WITHOUT the new salt. ${erase}`]
      : []),
    ...(others.length > 0 ? [`The salt of these stays as it is: ${others.join(', ')}. Edit each with --field.`] : []),
    ...(fileFields(account).length > 0 ? ['Its files keep their salt until you add them again.'] : []),
  ];
}

function describeSecretChange(before: Account, after: Account, field: string): string[] {
  const [old, next] = [currentVersion(before, field), currentVersion(after, field)];
  const what = `${isFileField(field) ? 'A' : 'The'} ${fieldName(field)} of ${accountName(after)}`;
  const number = (account: Account, version: Version): number => versionsOf(account, field).indexOf(version) + 1;
  if (old?.timestamp === next?.timestamp) return [];
  if (isPasskeyField(field)) {
    if (old && next) return [`A passkey of ${accountName(after)} will switch whether it is eligible for backup.`];
    const fate = next ? 'brought back' : 'removed. "pgen passkeys restore" brings it back';
    return [`A passkey of ${accountName(after)} will be ${fate}.`];
  }
  const kept = old ? [`The present one stays reachable as version ${number(before, old)}.`] : [];
  if (!next) return [`${what} will be taken away.`, ...kept];
  if (number(after, next) <= versionsOf(before, field).length) {
    return [`${what} will go back to version ${number(after, next)}.`, ...kept];
  }
  const duty = old && isDerived(next) ? ['The site keeps the old one until you change it there.'] : [];
  return [`${what} will ${old ? 'change' : 'be added'}: ${describeVersion(next)}.`, ...duty, ...kept];
}

function stateOf(account: Account, field: string, version: Version): ShownVersion['state'] {
  if (version.abandoned) return 'abandoned';
  if (version === currentVersion(account, field)) return 'current';
  return version === previousVersion(account, field) ? 'previous' : 'earlier';
}

/** As a line of a list. */
export function describeHeld({ account, field, version }: Held): string {
  return `  ${accountName(account)}: ${fieldName(field)} of ${version.timestamp.slice(0, 10)}`;
}
