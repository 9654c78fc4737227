// Which account the user means on a page. The popup and the shortcut decide alike.
import type { Summary } from '../core/protocols/native.ts';
import {
  asksForName,
  folded,
  hasSecret,
  hasTypedPassword,
  isCodeStep,
  isForNewAccount,
  isSameUser,
  matchesPage,
  namesNobody,
  typedUsername,
} from './page-needs.ts';
import { mayBeRefused } from './pending.ts';
import type { Clues, Forms, Trail } from './protocol.ts';
import { goesBy, isAddressOf } from './shown-names.ts';

/** For how long a username that no account has is taken to belong to the steps that follow. */
const CARRY_MS = 15 * 60_000;

/** The username that the page's form holds. */
export function nameOnPage({ forms, typed }: Clues): string {
  return typedUsername(forms) || (typed?.username.trim() ?? '');
}

/** Whether the page itself put this username into its form. It may then be a caption or an example. */
function isGiven(forms: Forms, name: string): boolean {
  return Object.values(forms).some((form) => form.nameIsGiven && form.username === name);
}

/**
 * The forms, after an earlier step has explained a username that the page gave and no account has.
 * Either the user typed it there, or it is the site's own spelling of the name that PGen has just filled.
 */
export function withEarlierStep(forms: Forms, trail: Trail | undefined, accounts: Summary[]): Forms {
  const name = typedUsername(forms);
  const isUnknown = name !== '' && isGiven(forms, name) && withName(accounts, name).length === 0;
  if (!isUnknown || !trail || Date.now() - trail.at >= CARRY_MS || hasTypedPassword(forms)) return forms;
  const wasTyped = isSameUser(trail.username, name) && !asksForName(forms);
  // A change of password is no step of a login, though a sign-up's password step looks like one.
  const isBegunLogin = trail.done === 'named' && (!forms.change || trail.created !== undefined);
  const isSameLogin = isBegunLogin || isCodeStep(forms) || isAddressOf(name, trail.username);
  const wasFilled = trail.account !== undefined && isSameLogin;
  if (!wasTyped && !wasFilled) return forms;
  const username = wasTyped ? name : '';
  return Object.fromEntries(
    Object.entries(forms).map(([purpose, { nameIsGiven: _, ...form }]) => [purpose, { ...form, username }]),
  );
}

/** Whether the page's username is the first letters of the account's, which is a way to pick it. */
export function isBegun({ username }: Summary, clues: Clues): boolean {
  const name = nameOnPage(clues);
  return name !== '' && folded(username).startsWith(folded(name));
}

/**
 * The user whom the page's text names, if no account has that name. It may only be the site's way of addressing one of
 * them, so it rules out no account, but none is changed without a question.
 */
export function strangerIn(accounts: Summary[], clues: Clues): string | undefined {
  const { forms, named, fitting, shownName, signedInAs } = clues;
  if (fitting.length > 0 || nameOnPage(clues) !== '' || asksForName(forms)) return undefined;
  const isKnown = named.length > 0 || accounts.some((account) => shownName && goesBy(account, shownName));
  return signedInAs ?? (isKnown ? undefined : shownName);
}

/** Someone else's username on the page, which filling this account would replace, or would send its password for. */
export function otherName(account: Summary, accounts: Summary[], clues: Clues): string | undefined {
  const { forms, trail, signedInAs } = clues;
  if (account.username === '' || isBegun(account, clues)) return undefined;
  const isOneOfSeveral = !asksForName(forms) && accounts.filter(matchesPage).length > 1;
  const name = nameOnPage(clues);
  if (name !== '') return !isGiven(forms, name) || isOneOfSeveral ? name : undefined;
  const isUnderWay = trail?.account === account.id && (trail.done !== 'filled' || isCodeStep(forms));
  return signedInAs && isOneOfSeveral && !isUnderWay ? strangerIn(accounts, clues) : undefined;
}

/** The username of an earlier step, on a step that does not ask for one. */
export function carriedName({ forms, trail, typed }: Clues): string {
  const isLaterStep = (typed !== undefined || Object.keys(forms).length > 0) && !asksForName(forms);
  return trail && isLaterStep && Date.now() - trail.at < CARRY_MS ? trail.username : '';
}

/** The accounts of this site that the page means. With several, nothing tells them apart. */
export function accountsMeant(accounts: Summary[], clues: Clues): Summary[] {
  // An account of a related site counts once the user has chosen it on an earlier step.
  const own = accounts.filter((account) => matchesPage(account) || account.id === clues.trail?.account);
  return narrowed(own, clues);
}

function narrowed(accounts: Summary[], clues: Clues): Summary[] {
  const { forms, trail, fitting, named } = clues;
  const isInUse = ({ id }: Summary): boolean => id === trail?.account;
  const name = nameOnPage(clues);
  if (name !== '') return preferring(withName(accounts, name), isInUse);
  const hinted = [fitting, named].reduce((left, ids) => preferring(left, ({ id }) => ids.includes(id)), accounts);
  const followed = hinted.some(isInUse) ? hinted.filter(isInUse) : withName(hinted, trail?.username);
  if (followed.length > 0) return followed;
  const isHinted = hinted.some(({ id }) => fitting.includes(id) || named.includes(id));
  if (!isHinted && carriedName(clues) !== '') return withName(accounts, '');
  return isCodeStep(forms) ? preferring(hinted, (account) => hasSecret(account, 'otp')) : hinted;
}

/** Case counts only as a tie-break. */
function withName(accounts: Summary[], name: string | undefined): Summary[] {
  const alike = accounts.filter(({ username }) => name !== undefined && isSameUser(username, name));
  return preferring(alike, ({ username }) => username.trim() === name?.normalize('NFC'));
}

function preferring(accounts: Summary[], test: (account: Summary) => boolean): Summary[] {
  return accounts.some(test) ? accounts.filter(test) : accounts;
}

/** The accounts that a typed password may belong to: this site's, or else a related site's. */
export function ownersOfTyped(accounts: Summary[], clues: Clues): Summary[] {
  const { typed, forms } = clues;
  // The username may stand in another form than the password.
  const isBesideName = typed?.username.trim() ? isSameUser(typed.username, nameOnPage(clues)) : namesNobody(forms);
  if (!typed || !isBesideName) return [];
  const related = narrowed(
    accounts.filter(({ match }) => match === 'related'),
    clues,
  );
  const own = accountsMeant(accounts, clues);
  const isKnown = ({ id }: Summary): boolean => clues.fitting.includes(id) || clues.named.includes(id);
  return own.length === 0 || (related.some(isKnown) && !own.some(isKnown) && !nameOnPage(clues)) ? related : own;
}

/** The username that a new account would get: the page's, or one from an earlier step that no account has. */
export function nameForNew(accounts: Summary[], clues: Clues): string {
  const isFree = (name = ''): boolean => name !== '' && withName(accounts.filter(matchesPage), name).length === 0;
  return nameOnPage(clues) || ([carriedName(clues), clues.shownName].find(isFree) ?? '');
}

export interface Renaming {
  account: Summary;
  username: string;
  /** How much speaks for it: the account was made in this tab, it was made lately, or it is merely the only one. */
  evidence: 'made-here' | 'made-lately' | 'little';
}

/** A username that the user typed and no account has, and the account whose name it may have replaced. */
export function renamingOf(accounts: Summary[], clues: Clues): Renaming | undefined {
  const { trail, fitting } = clues;
  const own = accounts.filter(matchesPage);
  const madeHere = own.find(({ id }) => id === trail?.created);
  const username = nameOnPage(clues) || (madeHere && !trail?.account ? trail?.username : carriedName(clues)) || '';
  if (username === '' || withName(own, username).length > 0) return undefined;
  if (madeHere) return { account: madeHere, username, evidence: 'made-here' };
  if (isGiven(clues.forms, username)) return undefined;
  const [account, ...others] = preferring(
    preferring(own, ({ id }) => fitting.includes(id)),
    mayBeRefused,
  );
  // The first letters of a name are a way to pick it.
  if (!account || account.readOnly || others.length > 0 || folded(account.username).startsWith(folded(username)))
    return undefined;
  const isLikely = mayBeRefused(account) && account.username !== '';
  return { account, username, evidence: isLikely ? 'made-lately' : 'little' };
}

/** Whether the page asks for a new account or password, and this account's was not made for it. */
export function needsQuestion(account: Summary, clues: Clues): boolean {
  const { forms, trail } = clues;
  if (!isForNewAccount(forms) || !hasSecret(account, 'password') || !matchesPage(account)) return false;
  const name = nameOnPage(clues) || carriedName(clues);
  if (name !== '' && account.username !== '' && !isSameUser(name, account.username)) return true;
  const isFollowed = trail?.created === account.id || (trail?.account === account.id && trail.done === 'changed');
  return !isFollowed && !(nameOnPage(clues) !== '' && mayBeRefused(account));
}
