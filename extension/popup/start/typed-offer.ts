// The offer to save or update a password that the user typed: one that the page still holds, or one that was just sent.
import { shownSite } from '../../../core/accounts/international.ts';
import type { Summary } from '../../../core/protocols/native.ts';
import { accountsMeant, nameForNew, nameOnPage, ownersOfTyped, renamingOf, strangerIn } from '../../in-use.ts';
import { matchesPage } from '../../page-needs.ts';
import type { Clues, PopupResult } from '../../protocol.ts';
import { attempt } from '../flows/attempt.ts';
import { ask } from '../parts/background.ts';
import { button } from '../parts/components.ts';
import { canAdd, type Tab } from '../parts/model.ts';
import { say } from '../parts/navigation.ts';
import { whichAccount } from '../prompts/choice.ts';
import { showSaveLogin, updatePassword } from '../screens/save-login.ts';
import { asides, card, type Offer, slim } from './cards.ts';
import { updateUsername } from './next-step.ts';

export type Sent = NonNullable<PopupResult<'sentLogin'>>;

const SAVE = 'Save this login';
const UPDATE = 'Update saved password';

/** The accounts whose password it could replace, and whether it could be a new account's. */
function choicesFor(tab: Tab, clues: Clues): { updatable: Summary[]; isNew: boolean } {
  const { accounts, oldHost } = tab;
  const { typed, fitting } = clues;
  const owners = ownersOfTyped(accounts, clues);
  const isSaved = owners.some(({ id }) => typed?.savedIn.includes(id));
  const isNamed = nameOnPage(clues) !== '' && accountsMeant(accounts, clues).length > 0;
  const isKnown = isSaved || owners.some(({ id }) => fitting.includes(id));
  return {
    updatable: isSaved || oldHost ? [] : owners.filter(({ readOnly }) => !readOnly),
    isNew: typed !== undefined && canAdd(tab) && !isNamed && !(isKnown && owners.some(matchesPage)),
  };
}

async function update(tab: Tab, accounts: Summary[], settle: () => void, stranger?: string): Promise<void> {
  const account = await whichAccount('Update password', accounts, stranger);
  if (!account || !(await updatePassword(tab, { account }))) return;
  settle();
  say('The password is updated. The page is as you left it.');
}

/** `picked` gives the account that the user has chosen in the list, if any. `settle` follows a save. */
export function typedOffer(tab: Tab, clues: Clues, picked: () => Summary | undefined, settle: () => void): Offer {
  const { updatable, isNew } = choicesFor(tab, clues);
  const save = (): unknown => showSaveLogin(tab, settle);
  const replace = (): unknown => {
    const account = picked();
    // The user may pick another account of the site, where the page names nobody.
    const fits = account && nameOnPage(clues) === '' && matchesPage(account) && !account.readOnly;
    const chosen = fits ? [account] : updatable.filter(({ id }) => id === account?.id);
    return chosen.length > 0
      ? update(tab, chosen, settle)
      : update(tab, updatable, settle, strangerIn(tab.accounts, clues));
  };
  const updating = updatable.length > 0 && slim(updateText(updatable), UPDATE, replace);
  if (!isNew) return { cards: [updating] };
  if (accountsMeant(tab.accounts, clues).length > 0) return { cards: [updating, slim('Another user?', SAVE, save)] };
  if (updating)
    return { cards: [updating, slim('Another account?', SAVE, save)], lead: { run: replace, word: 'update' } };
  const text = `PGen does not have the password that you typed${forWhom(nameForNew(tab.accounts, clues))}.`;
  return { cards: [card(text, button(SAVE, save, 'primary', 'key'))], lead: { run: save, word: 'save' } };
}

function updateText([account]: Summary[]): string {
  return !account || matchesPage(account) ? 'You typed a password.' : `You have ${shownSite(account.service)}.`;
}

function forWhom(username: string | undefined): string {
  return username ? ` for ${username}` : '';
}

/** The popup's tab as it was when the login was sent, which may have been on another site. */
function tabThen(tab: Tab, { page, service, accounts, clues, typed }: Sent): Tab {
  const [forms, known] = [Promise.resolve({}), Promise.resolve(clues)];
  return { ...tab, page, service, accounts, forms, clues: known, typed: async () => typed };
}

/** Gives nothing if PGen has that login already. `settle` follows any answer. */
export function sentOffer(present: Tab, sent: Sent, settle: () => void): Offer | undefined {
  const { page, clues, accounts } = sent;
  const tab = tabThen(present, sent);
  const dismiss = (never: boolean): Promise<unknown> => ask('dismissSent', { page, never });
  const done = (): void => {
    dismiss(false).catch(() => {});
    settle();
  };
  const { updatable, isNew } = choicesFor(tab, clues);
  const isSaved = ownersOfTyped(accounts, clues).some(({ id }) => clues.typed?.savedIn.includes(id));
  if (isSaved || (updatable.length === 0 && !isNew)) return void dismiss(false).catch(() => {});

  async function never(): Promise<void> {
    if (!(await attempt(() => dismiss(true)))) return;
    settle();
    say(`PGen will not offer to save logins on ${shownSite(sent.service)}. Settings takes that back.`);
  }

  const save = (): unknown => showSaveLogin(tab, done);
  const stranger = strangerIn(accounts, clues);
  const replace = (): unknown => update(tab, updatable, done, stranger);
  const renaming = renamingOf(accounts, clues);
  const isRenamed = renaming && clues.typed?.savedIn.includes(renaming.account.id);
  const [label, run] = updatable.length > 0 ? [UPDATE, replace] : [SAVE, save];
  const name = updatable.length === 1 && !stranger ? updatable[0]?.username : nameForNew(accounts, clues);
  const element = card(
    `PGen does not have the password that you sent to ${shownSite(sent.service)}${forWhom(name)}.`,
    button(label, run, 'primary', 'key'),
    updatable.length > 0 && isNew && button(SAVE, save),
    isRenamed && button('Update username', () => updateUsername(tab, renaming).then((saved) => saved && done())),
    asides(['Not now', done], ['Never on this site', never]),
  );
  return { cards: [element], lead: { run, word: updatable.length > 0 ? 'update' : 'save' } };
}
