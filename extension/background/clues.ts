// Gathers all that tells which account a page is about. in-use.ts draws the conclusion.
import type { Summary } from '../../core/protocols/native.ts';
import type { SentForm } from '../fill-contract.ts';
import { withEarlierStep } from '../in-use.ts';
import { hasSecret, hasTypedPassword, isSameUser, matchesPage, typedUsername } from '../page-needs.ts';
import { wasChangedLately } from '../pending.ts';
import type { Clues, Page } from '../protocol.ts';
import { namesIn } from '../shown-names.ts';
import { type Frame, focusedFrame, formsOf } from './frames.ts';
import { askHost } from './host.ts';
import { readEach, readTypedLogin, within } from './page.ts';
import { isSameSite, noteUsername, trailOf } from './trail.ts';

/** Each comparison opens a password, so a site with more accounts than this gets none. */
const MOST_COMPARED = 8;
const COMPARE_WAIT_MS = 3000;

/** `accounts` are those that the host lists for the page. */
export async function cluesOn(page: Page, frames: Frame[], accounts: Summary[]): Promise<Clues> {
  let trail = await trailOf(page);
  const forms = withEarlierStep(formsOf(page, frames), trail, accounts);
  const name = typedUsername(forms);
  if (name !== '' && !(trail && isSameUser(trail.username, name))) {
    await noteUsername(page, name);
    trail = await trailOf(page);
  }
  const isTyped = hasTypedPassword(forms);
  const isInDoubt = accounts.length > 1 || isTyped || (trail !== undefined && trail.account === undefined);
  // Away from a login the popup may change an account, and even the only one may not be the page's.
  const needsText = name === '' && (isInDoubt || !forms.login || forms.change !== undefined);
  // An advertisement or a comment box in a frame has users of its own.
  const speaksForPage = (frame: Frame): boolean =>
    isSameSite(page.origin, frame.origin) || Object.keys(frame.forms).length > 0;
  const [lines, login, currents] = await Promise.all([
    needsText ? readEach(page, frames, 'shownLines', speaksForPage) : [],
    isTyped ? readTypedLogin(page, frames) : undefined,
    // A typed old password does not count as typed beside a new one that PGen filled.
    isTyped || forms.change?.roles.includes('password') ? readEach(page, frames, 'typedCurrent') : [],
  ]);
  const current = currents.find(Boolean);
  const focusedBox = focusedFrame(frames)?.focusedBox;
  const seen = { username: name, ...login, ...(current && { current }), lines: lines.flat() };
  return { forms, ...(trail && { trail }), ...(focusedBox && { focusedBox }), ...(await cluesIn(seen, accounts)) };
}

/** What a form's contents, and the text around it, say about the accounts. */
export async function cluesIn(
  { username, password, isNew, current, lines = [] }: SentForm,
  accounts: Summary[],
): Promise<Pick<Clues, 'named' | 'shownName' | 'signedInAs' | 'fitting' | 'typed'>> {
  const alike = accounts.filter((account) => isSameUser(account.username, username));
  const asked = username !== '' && alike.length > 0 ? alike : accounts;
  const saved = await savedPasswords(password === undefined && current === undefined ? [] : asked);
  const holding = (text: string | undefined, versions: number): string[] =>
    [...saved].flatMap(([id, texts]) => (text !== undefined && texts.slice(0, versions).includes(text) ? id : []));
  return {
    ...namesIn(lines, accounts),
    fitting: holding(current, 2),
    ...(password !== undefined && { typed: { username, savedIn: holding(password, 1), ...(isNew && { isNew }) } }),
  };
}

/** Each account's password, and after a recent change its previous one. One that needs a salt is left out. */
async function savedPasswords(accounts: Summary[]): Promise<Map<string, string[]>> {
  const saved = new Map<string, string[]>();
  const able = accounts.filter((account) => hasSecret(account, 'password'));
  const near = able.length > MOST_COMPARED ? able.filter(matchesPage) : able;
  const open = async (account: Summary): Promise<void> => {
    const versions = wasChangedLately(account) ? [false, true] : [false];
    const replies = await Promise.all(versions.map((previous) => askHost('reveal', { account, previous })));
    saved.set(
      account.id,
      replies.map(({ secret }) => secret),
    );
  };
  if (near.length > 0 && near.length <= MOST_COMPARED)
    await within(COMPARE_WAIT_MS, Promise.allSettled(near.map(open)));
  return saved;
}
