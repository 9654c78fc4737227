// The three operations of a git credential helper. They write only the fields of tokens.ts, and never a password.
import { PgenError } from '../../core/errors.ts';
import { checkedName, shellWord } from '../../core/text.ts';
import {
  type Account,
  accountName,
  candidates,
  currentVersion,
  PASSWORD,
  versionsOf,
} from '../../core/trusted/account.ts';
import { splitSite } from '../../core/trusted/service-key.ts';
import { planCreate, planRemove, planSet, savePlan, type Work } from '../accounts/plans.ts';
import { describeSharing } from '../accounts/sharing.ts';
import { readSecret, readSecrets } from '../secrets/read.ts';
import { forgetRefusal, noteRefusal, wasRefused } from './refusals.ts';
import { fitsOneLine, type GitRequest, mayHaveTokenAsUsername } from './request.ts';
import {
  formatToken,
  hasExpired,
  isExpiring,
  parseToken,
  type Slot,
  slotFor,
  slotsFor,
  type Token,
  withoutOldTokens,
} from './tokens.ts';

type Opened = Omit<Work, 'field'>;
type Held = Slot & { token: Token };

/**
 * The token of the one account that is meant, or else its password. Of an expired token only the refresh token is given,
 * with which git's next helper can get a new one.
 */
export async function getCredential(
  work: Opened,
  request: GitRequest,
): Promise<({ username: string } & Partial<Token>) | undefined> {
  const [account, another] = await accountsFor(work, request);
  if (!account || another) return undefined;
  const token = await bestToken(work, request, account);
  if (!token || !fitsOneLine(`${token.password}${token.refreshToken}`)) return undefined;
  return { username: request.username ?? account.username, ...token };
}

async function bestToken(work: Opened, request: GitRequest, account: Account): Promise<Partial<Token> | undefined> {
  const held = await tokensOf(work, request, account);
  const tokens = held.filter(({ field }) => !wasRefused(request, account, field)).map(({ token }) => token);
  const expired = tokens.filter(hasExpired);
  const good = tokens.find(({ password }) => !expired.some((each) => each.password === password));
  if (good) return good;
  const refreshToken = expired.find((token) => token.refreshToken)?.refreshToken;
  if (refreshToken) return { refreshToken };
  // An account that has a token does not log git in with its password.
  if (held.length > 0 || wasRefused(request, account, PASSWORD)) return undefined;
  const password = await currentText(work, account, PASSWORD);
  return password === undefined ? undefined : { password };
}

/**
 * Keeps a value that the server has accepted, and says what it did. Git sends back what `get` gave it, so a password is
 * never taken for a token: the copy would be stored although it is computed, and would outlive a rotation.
 */
export async function storeCredential(opened: Opened, request: GitRequest): Promise<string[]> {
  const { site, username, password, expiry, refreshToken } = request;
  if (password === undefined || !fitsOneLine(`${password}${refreshToken}`)) return [];
  if (mayHaveTokenAsUsername(request)) {
    return [
      'PGen stored nothing: the token is given as the username, and usernames are not encrypted. Give it as the password.',
    ];
  }
  const accounts = await accountsFor(opened, request);
  const token = { password, expiry, refreshToken };
  for (const account of accounts) if (await holds(opened, request, account, token)) return [];
  const work = { ...opened, field: slotFor(request, isExpiring(token)).field };
  const text = formatToken(token);
  const [account, another] = accounts;
  if (another) {
    throw new PgenError(
      'ambiguous',
      `The token was not stored: ${accounts.map(accountName).join(' and ')} are all for ${site}. Use "pgen store SERVICE --field ${slotFor(request, false).field}".`,
    );
  }
  const names = { service: site, username: checkedName('username', username ?? ''), sites: [site] };
  const siblings = account ? [] : await work.profile.find(site);
  if (candidates(siblings, names.username).length > 0) {
    throw new PgenError(
      'exists',
      `The token was not stored: ${accountName(names)} does not have the site ${site}. Add it with "pgen edit" and --site ${shellWord(site)}.`,
    );
  }
  const plan = account ? await planSet(work, account, { text }) : await planCreate(work, names, { text }, siblings);
  const saved = await savePlan(work.profile, { ...plan, account: withoutOldTokens(plan.account) });
  return [
    ...(account ? [] : plan.effects),
    `PGen stored the token in the field ${work.field} of ${accountName(saved)}.`,
    ...describeSharing(work.profile),
  ];
}

export interface Erased {
  /** The account that is meant, if one is. */
  account: Account | undefined;
  /** `withheld` is for a password, a token that also serves other repositories, or a reader's. It stays, and git gets it no more. */
  outcome?: 'retired' | 'withheld';
}

/** Sees to it that git does not get the refused value again. */
export async function eraseCredential(work: Opened, request: GitRequest): Promise<Erased> {
  const accounts = await accountsFor(work, request);
  for (const account of request.password === undefined ? [] : accounts) {
    const held = await tokensOf(work, request, account);
    const refused = held.filter(({ token }) => token.password === request.password);
    const isPassword = held.length === 0 && (await currentText(work, account, PASSWORD)) === request.password;
    if (refused.length === 0 && !isPassword) continue;
    const retired = work.profile.isReader ? [] : refused.filter(({ isOwn }) => isOwn);
    const withheld = isPassword ? [PASSWORD] : refused.flatMap((each) => (retired.includes(each) ? [] : each.field));
    for (const field of withheld) noteRefusal(request, account, field);
    let changed = account;
    for (const { field } of retired) changed = await savePlan(work.profile, planRemove(changed, field));
    return { account: changed, outcome: changed === account ? 'withheld' : 'retired' };
  }
  return { account: accounts.length === 1 ? accounts[0] : undefined };
}

/** The accounts of exactly this host and port that suit best: by username, then by their tokens. */
async function accountsFor({ profile }: Opened, request: GitRequest): Promise<Account[]> {
  const { protocol, site, username } = request;
  const { host } = splitSite(site);
  // Git names a mail server with its port, and people mostly save it without.
  const spellings = [site, ...{ https: [], http: [`${site}:80`], smtp: [host] }[protocol]];
  const ofSite = (await profile.list({ domain: host })).filter(({ sites }) =>
    sites.some((each) => spellings.includes(each)),
  );
  const named = candidates(ofSite, username);
  const slotsIn = (account: Account): Slot[] =>
    slotsFor(request, account).filter(({ field }) => currentVersion(account, field));
  const preferences: ((account: Account) => boolean)[] = [
    (account) => slotsIn(account).some(({ isOwn }) => isOwn),
    (account) => slotsIn(account).length > 0,
    ({ sites }) => protocol === 'smtp' && sites.includes(site),
  ];
  const accounts = named.length > 0 ? named : candidates(ofSite, '');
  return preferences.map((prefers) => accounts.filter(prefers)).find((some) => some.length > 0) ?? accounts;
}

/** The account's tokens for this request, best first. */
async function tokensOf(work: Opened, request: GitRequest, account: Account): Promise<Held[]> {
  const held: Held[] = [];
  for (const slot of slotsFor(request, account)) {
    const text = await currentText(work, account, slot.field);
    if (text !== undefined) held.push({ ...slot, token: parseToken(slot, text) });
  }
  return held;
}

async function currentText({ profile, salts }: Opened, account: Account, field: string): Promise<string | undefined> {
  const version = currentVersion(account, field);
  return version && (await readSecret(profile, { account, field, version }, salts)).text;
}

/**
 * Whether the value is one of the account's tokens, or any password that it has had: after a rotation, the site has the
 * old one. Since it has worked, an earlier refusal of it is forgotten.
 */
async function holds(work: Opened, request: GitRequest, account: Account, given: Token): Promise<boolean> {
  const { password: text, expiry, refreshToken } = given;
  // An older git sends a token back without its expiry and refresh token, which does not make it a lasting one.
  const isSame = ({ token }: Held): boolean =>
    token.password === text &&
    (expiry ?? token.expiry) === token.expiry &&
    (refreshToken ?? token.refreshToken) === token.refreshToken;
  const same = (await tokensOf(work, request, account)).find(isSame);
  if (same) {
    forgetRefusal(request, account, same.field);
    return true;
  }
  const refs = versionsOf(account, PASSWORD).map((version) => ({ account, field: PASSWORD, version }));
  const read = await readSecrets(work.profile, refs, work.salts);
  const password = read.find(({ version }) => version === currentVersion(account, PASSWORD))?.text;
  if (password === text) forgetRefusal(request, account, PASSWORD);
  if (read.some((each) => each.text === text)) return true;
  // Where the password does not open, `text` may be that very password. Only the user can say to store it all the same.
  if (password instanceof PgenError && work.salts.chosen === undefined) {
    throw new PgenError(password.code, `The token was not stored. ${password.message}`);
  }
  return false;
}
