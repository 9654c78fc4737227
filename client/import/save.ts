// An import's dealings with the profile: opening what it must compare, and saving what it adds.

import { changeAccount, createAccount, type NewVersion } from '../../core/accounts/changes.ts';
import { describeLeftBehind } from '../../core/accounts/describe.ts';
import { saltModel } from '../../core/accounts/salted.ts';
import { isUntitled, withTitles } from '../../core/accounts/titles.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Passkey } from '../../core/passkeys/passkey.ts';
import { type Account, accountName, currentVersion, isOwnField, type Version } from '../../core/trusted/account.ts';
import { passkeyKeys, passkeyState, withPasskeys } from '../passkeys/store.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { saltKindFor } from '../secrets/new-salt.ts';
import { readSecrets } from '../secrets/read.ts';
import type { Salts } from '../secrets/salts.ts';
import { titleReader } from '../titles/titles.ts';
import { isChanged } from './changes.ts';
import type { Incoming } from './entries/reading.ts';
import type { Progress } from './entries/source.ts';
import { type Holder, namesOf } from './holder.ts';
import { type Choices, type ImportPlan, isReturning, nameKey, nameKeys } from './plan.ts';

/**
 * Opens the saved accounts that have had the name of a row, or that a changed row was exported from, and no others.
 * A field's current text comes last.
 */
export async function openNamesakes(
  profile: Profile,
  all: Incoming[],
  salts: Salts,
  choices: Choices = {},
): Promise<Holder[]> {
  const rows = all.filter((row) => !isReturning(row, choices) || isChanged(row));
  const idOf = ({ origin, entryId }: Incoming): string | undefined =>
    origin?.account ?? (choices.isAutomatic ? entryId : undefined);
  const ids = new Set(rows.map(idOf));
  const wanted = new Set(rows.map(nameKey));
  const titlesOf = await titleReader(profile);
  const keys = rows.some(({ passkeys }) => passkeys.length > 0) ? await passkeyKeys(profile) : undefined;
  const accounts = await profile.list();
  // A row with a new username must not take the names of another account.
  const usernames = new Map(rows.map((row) => [idOf(row), row.username]));
  for (const { id, service } of accounts.filter(({ id }) => ids.has(id)))
    wanted.add(nameKey({ service, username: usernames.get(id) ?? '' }));
  const holders = accounts
    .filter((saved) => ids.has(saved.id) || nameKeys(namesOf(saved)).some((key) => wanted.has(key)))
    .map((saved) => {
      const { service, username, sites, frames } = saved;
      return {
        service,
        username,
        sites,
        frames,
        titles: titlesOf(saved),
        saved,
        secrets: new Map(),
        texts: new Map(),
        opened: new Map<Version, string>(),
        passkeys: [],
        had: (passkey: Passkey) => keys !== undefined && passkeyState(keys, saved, passkey) !== 'absent',
        locked: false,
      };
    });
  for (const batch of batches(holders)) {
    const refs = batch.flatMap((holder) =>
      holder.saved.secrets
        .filter(({ field }) => !isOwnField(field))
        .flatMap(({ field, versions }) =>
          versions.map((version) => ({ holder, account: holder.saved, field, version })),
        ),
    );
    for (const { holder, account, field, version, text } of await readSecrets(profile, refs, salts)) {
      const others = holder.texts.get(field) ?? [];
      const isCurrent = version === currentVersion(account, field);
      if (typeof text === 'string') {
        holder.texts.set(field, isCurrent ? [...others, text] : [text, ...others]);
        holder.opened.set(version, text);
      } else holder.locked ||= isCurrent;
    }
  }
  return holders;
}

/** Encrypts every new secret, and saves all of them or none. `saved` is what the plan was made against. */
export async function saveImport(
  { profile, salts }: { profile: Profile; salts: Salts },
  plan: ImportPlan,
  saved: Holder[],
  progress: Progress,
  files = new Map<Holder, NewVersion[]>(),
): Promise<void> {
  const removed = removedByName(saved);
  const holders = [...plan.added, ...plan.extended, ...plan.updated];
  const keyring = await profile.keyring();
  const accounts: Account[] = [];
  for (const batch of batches(holders)) {
    const versions = new Map<Holder, NewVersion[]>(batch.map((holder) => [holder, files.get(holder) ?? []]));
    const secrets = batch.flatMap((holder) =>
      [...holder.secrets].flatMap(([field, texts]) =>
        texts.map((text) => ({ holder, text, label: keyring.newLabel(holder, field) })),
      ),
    );
    for (const { holder, text, label, share } of await profile.withShares(secrets)) {
      // A salt may have been given only to open other accounts, so one that is updated keeps its own.
      const model = holder.updated && holder.saved ? saltModel(holder.saved, label.field) : undefined;
      const kind = model?.version.salt ?? saltKindFor(salts, holder.saved, label.field);
      const salt = await salts.bytes(kind, accountName(holder), true);
      const { version } = keyring.makeVersion({ label, share, salt }, kind, { text });
      const isAside = holder.setAside?.has(`${label.field}\n${text}`);
      versions.get(holder)?.push({ field: label.field, version: isAside ? { ...version, abandoned: true } : version });
    }
    const made = [...versions].map(([holder, add]) => {
      const account = holder.saved
        ? changeAccount(holder.saved, 'import', { add, details: { username: holder.username, sites: holder.sites } })
        : newAccount(holder, add, removed.get(nameKey(holder)));
      const gainsTitles = holder.saved ? holder.retitled : !isUntitled(holder.titles);
      return {
        account: gainsTitles ? withTitles(keyring, account, holder.titles) : account,
        passkeys: holder.passkeys,
      };
    });
    accounts.push(...(await withPasskeys({ profile, salts }, made)));
    progress('Encrypting', accounts.length, holders.length);
  }
  await profile.save(accounts);
}

/** The warnings for new accounts under the names of removed ones, whose other fields stay behind. */
export function describeRemovedNamesakes(plan: ImportPlan, saved: Holder[]): string[] {
  const removed = removedByName(saved);
  return plan.added.flatMap((holder) => {
    const former = removed.get(nameKey(holder));
    const secrets = former?.secrets.filter(({ field }) => !holder.secrets.has(field)) ?? [];
    return former ? describeLeftBehind({ ...former, secrets }, '', true) : [];
  });
}

function newAccount(holder: Holder, add: NewVersion[], removed: Account | undefined): Account {
  const account = createAccount(holder, add, removed);
  return holder.newId && !removed ? { ...account, id: holder.newId } : account;
}

function removedByName(saved: Holder[]): Map<string, Account> {
  return new Map(saved.flatMap((holder) => (holder.saved?.removed ? [[nameKey(holder), holder.saved]] : [])));
}

function batches<T>(items: T[]): T[][] {
  const size = LIMITS.labelsPerRequest;
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}
