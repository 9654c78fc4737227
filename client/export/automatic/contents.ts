// What an automatic export holds: the chosen accounts, without the salted ones, since nobody is there to give a salt.
import { shortHash } from '../../../core/accounts/missing.ts';
import { saltedIn } from '../../../core/accounts/salted.ts';
import { sameTag } from '../../../core/accounts/titles.ts';
import { PgenError } from '../../../core/errors.ts';
import type { ProfileState } from '../../../core/protocols/server.ts';
import { type Account, accountName, candidates } from '../../../core/trusted/account.ts';
import type { Label } from '../../../core/trusted/derivation.ts';
import type { Keyring } from '../../../core/trusted/keyring.ts';
import type { ProfileWithCopy } from '../../copy/profile-with-copy.ts';
import { Profile } from '../../profiles/pinned-profile.ts';
import { Salts } from '../../secrets/salts.ts';
import { titleReader } from '../../titles/titles.ts';
import type { ClearAccount } from '../format.ts';
import { listUnopened, openAccounts } from '../open.ts';
import type { Boxed, ExportState } from './state.ts';

export interface Contents {
  state: ProfileState;
  boxed: Boxed;
  /** Absent where the file needs no change. */
  bytes?: Buffer;
  /** What the user has not been told before. */
  warnings: string[];
}

/** The accounts in use that have any of the tags. Without tags, all that are in use. */
export async function withAnyTag(profile: Profile, accounts: Account[], tags: string[]): Promise<Account[]> {
  const inUse = candidates(accounts, undefined);
  if (tags.length === 0) return inUse;
  const titlesOf = await titleReader(profile);
  return inUse.filter((account) => titlesOf(account).tags.some((tag) => tags.some((each) => sameTag(each, tag))));
}

/** `isLast` says that the file is the save which the state describes. */
export async function contentsOf(
  profile: ProfileWithCopy,
  { file, boxed: old }: ExportState,
  isLast: boolean,
): Promise<Contents> {
  const snapshot = await profile.snapshot();
  const { revision, digest } = snapshot.state;
  const state = { revision, ...(digest && { digest }) };
  const all = snapshot.accounts();
  const chosen = await withAnyTag(profile, all, old.tags);
  const salted = chosen.filter((account) => saltedIn(account).length > 0);
  const exported = chosen.filter((account) => saltedIn(account).length === 0);
  const told = new Set(old.salted);
  const news = salted.flatMap((account) => (told.has(account.id) ? [] : `\n  ${accountName(account)}`));
  const warnings = news.length > 0 ? [`These accounts have a salt, so ${file} leaves them out:${news.join('')}`] : [];
  const accounts = Object.fromEntries(exported.map((account) => [account.id, noteOf(account, old)]));
  const boxed = { ...old, accounts, salted: salted.map(({ id }) => id) };
  const isChanged = ({ id }: Account): boolean => accounts[id] !== old.accounts[id];
  if (isLast && exported.length === Object.keys(old.accounts).length && !exported.some(isChanged))
    return { state, boxed, warnings };

  const source = new KeptShares(profile, await profile.keyring(), old.shares);
  const noSalts = new Salts(profile.pin.id, { askPassphrase: async () => undefined }, {});
  const { opened, unopened } = await openAccounts(source, exported, noSalts, { passkeys: true });
  const failed = unopened.filter(({ earlier }) => !earlier);
  if (failed.length > 0) {
    throw new PgenError('check-failed', `These secrets do not open:${listUnopened(failed)}\nRun "pgen verify".`);
  }
  const byName = new Map(exported.map((account) => [`${account.service}\n${account.username}`, account]));
  const accountOf = ({ service, username }: ClearAccount): Account => byName.get(`${service}\n${username}`) as Account;
  const [{ toKdbx }, { kdbxWarnings }] = [await import('../kdbx/document.ts'), await import('../kdbx/placeholders.ts')];
  const bytes = await toKdbx(opened, old.key, (clear) => {
    const { id } = accountOf(clear);
    return { profile: profile.pin.id, account: id, changed: accounts[id]?.changed ?? Date.now() };
  });
  warnings.push(...kdbxWarnings(opened.filter((clear) => isChanged(accountOf(clear)))));
  return { state, boxed: { ...boxed, shares: source.used }, bytes, warnings };
}

/** KeePass apps merge two saves by each entry's time, so that time must move on only when the account changes. */
function noteOf({ mac: _, revision: __, ...record }: Account, { accounts }: Boxed): Boxed['accounts'][string] {
  const [hash, old] = [shortHash(JSON.stringify(record)), accounts[record.id]];
  return old?.hash === hash ? old : { hash, changed: Math.max(Date.now(), (old?.changed ?? 0) + 1000) };
}

/** The profile, which asks the server only for the shares that it has not been given. */
class KeptShares extends Profile {
  /** The shares that were asked for, and no others. */
  readonly used: Boxed['shares'] = {};
  readonly #profile: Profile;
  readonly #kept: Boxed['shares'];

  constructor(profile: Profile, keyring: Keyring, kept: Boxed['shares']) {
    super(profile.pin, profile.link, keyring);
    this.#profile = profile;
    this.#kept = kept;
  }

  override async withShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    const named = items.map((item) => ({ item, label: item.label, name: shortHash(item.label.timestamp) }));
    const lacking = named.filter(({ name }) => !this.#kept[name]);
    const fetched = lacking.length > 0 ? await this.#profile.withShares(lacking) : [];
    for (const { name, share } of fetched) this.used[name] = share.toString('base64');
    return named.map(({ item, name }) => {
      this.used[name] ??= this.#kept[name] ?? '';
      return Object.assign({}, item, { share: Buffer.from(this.used[name], 'base64') });
    });
  }
}
