// What the first screen offers above its accounts, going by what the page holds and asks for.
import type { Summary } from '../../../core/protocols/native.ts';
import { accountsMeant, carriedName, nameOnPage, renamingOf, strangerIn } from '../../in-use.ts';
import { hasSecret, isForNewAccount, isSignUp, matchesPage } from '../../page-needs.ts';
import { asksForPrevious, mayBeRefused, wasChangedLately } from '../../pending.ts';
import type { Draft } from '../../protocol.ts';
import { attempt } from '../flows/attempt.ts';
import { keepDraft } from '../flows/draft.ts';
import { fillPage } from '../flows/fill.ts';
import { otpLinksOn, ownersOfCode, strangerOfCode } from '../flows/page-qr.ts';
import { ask } from '../parts/background.ts';
import { button } from '../parts/components.ts';
import type { Child } from '../parts/dom.ts';
import { canAdd, type Tab } from '../parts/model.ts';
import { say } from '../parts/navigation.ts';
import { whichAccount } from '../prompts/choice.ts';
import { showTryAgain } from '../screens/change-password.ts';
import { showSetUpCodes } from '../screens/codes.ts';
import { showSaveLogin } from '../screens/save-login.ts';
import { showStoredField } from '../screens/stored-field.ts';
import { asides, card, type Offer, slim } from './cards.ts';
import { goOn, updateUsername } from './next-step.ts';
import type { Situation } from './situation.ts';
import { sentOffer, typedOffer } from './typed-offer.ts';

export interface Scene {
  situation: Situation;
  /** Whether a typed password has been dealt with since the popup opened. */
  settled: boolean;
  selected(): Summary | undefined;
  /** The account that the user has moved the selection to, if they have. */
  picked(): Summary | undefined;
  settle(): void;
  signUp(): unknown;
  redraw(): void;
}

export function offerFor(tab: Tab, scene: Scene): Offer {
  const { situation, settled, picked, settle } = scene;
  const { clues, sent, draft } = situation;
  const meant = accountsMeant(tab.accounts, clues);
  const held = (): Offer => (clues.typed && !settled ? typedOffer(tab, clues, picked, settle) : { cards: [] });
  const typed = (sent && sentOffer(tab, sent, settle)) || held();
  const name = nameOffer(tab, scene, meant, typed.lead !== undefined);
  const lead = typed.lead ?? name.lead;
  return {
    cards: [
      draft && draftCard(tab, scene, draft),
      refusedCard(tab, scene, meant),
      ...typed.cards,
      ...name.cards,
      previousCard(tab, scene, meant),
      codesCard(tab, scene, meant),
    ],
    ...(lead && { lead }),
  };
}

/** Of `fitting`, the account that the user has picked or the only one. Otherwise it asks. */
function chosen(title: string, { picked }: Scene, fitting: Summary[]): Promise<Summary | undefined> {
  const own = fitting.filter(({ id }) => id === picked()?.id);
  return whichAccount(title, own.length > 0 ? own : fitting);
}

function refusedCard(tab: Tab, scene: Scene, meant: Summary[]): Child {
  const refusable = isSignUp(scene.situation.clues.forms) ? meant.filter(mayBeRefused) : [];
  const tryAgain = async (): Promise<void> => {
    const account = await chosen('Try another password', scene, refusable);
    if (account) await showTryAgain(tab, { account });
  };
  return refusable.length > 0 && slim('Password refused?', 'Adjust and try again', tryAgain);
}

/** For a username that none of the site's accounts has. */
function nameOffer(tab: Tab, { situation: { clues }, signUp }: Scene, meant: Summary[], hasLead: boolean): Offer {
  const renaming = renamingOf(tab.accounts, clues);
  const cards = [renaming && slim('You typed another name.', 'Update username', () => updateUsername(tab, renaming))];
  const name = nameOnPage(clues) || carriedName(clues);
  if (hasLead || !canAdd(tab) || meant.length > 0 || name === '' || !tab.accounts.some(matchesPage)) return { cards };
  if (renaming?.evidence === 'made-here' || (renaming?.evidence === 'made-lately' && !isForNewAccount(clues.forms))) {
    return { cards, lead: { run: () => goOn(tab, renaming.account, false, signUp), word: 'choose' } };
  }
  // A username in a login form's own box may be the first letters of an account's, which Enter then fills.
  if (nameOnPage(clues) !== '' && !isForNewAccount(clues.forms)) return { cards };
  const create = card(`PGen has no account for ${name} here.`, button('Create an account', signUp, 'primary'));
  return { cards: [create, ...cards], lead: { run: signUp, word: 'create' } };
}

/** While the site may not have the new password, a button fills whichever of the two Enter does not. */
function previousCard(tab: Tab, { situation: { clues }, selected }: Scene, meant: Summary[]): Child {
  const { page } = tab;
  const account = selected() ?? meant[0];
  if (!page || !account || !wasChangedLately(account) || !clues.forms.login?.roles.includes('password')) return false;
  const fill = (previous: boolean) => (): unknown => fillPage(page, { account }, { purpose: 'login', previous });
  return asksForPrevious(account, clues)
    ? slim('Enter fills the old password as the current one.', 'Fill the new one', fill(false))
    : slim('The password was changed lately.', 'Fill previous', fill(true));
}

function codesCard(tab: Tab, scene: Scene, meant: Summary[]): Child {
  const { clues, showsSeed } = scene.situation;
  const able = tab.accounts.filter(({ readOnly }) => !readOnly);
  const ownMeant = meant.filter(({ readOnly }) => !readOnly);
  if (able.length === 0 && (tab.accounts.length > 0 || !canAdd(tab))) return false;
  const lacksCodes = clues.forms.code && ownMeant.length > 0 && !meant.some((account) => hasSecret(account, 'otp'));

  async function setUp(): Promise<void> {
    if (able.length === 0) {
      await showSaveLogin(tab, scene.settle);
      return say('One-time codes belong to an account. Save your login for this site first.', 'warning');
    }
    const links = tab.page ? await otpLinksOn(tab.page, able.length === 1).catch(() => []) : [];
    const picked = able.filter(({ id }) => id === scene.picked()?.id);
    const sure = [picked, ownersOfCode(links, able)].find(({ length }) => length > 0);
    const stranger = sure ? undefined : (strangerOfCode(links, able) ?? strangerIn(tab.accounts, clues));
    const fitting = sure ?? (stranger || ownMeant.length === 0 ? able : ownMeant);
    const account = await whichAccount('Set up one-time codes', fitting, stranger);
    if (account) await showSetUpCodes(tab, { account });
  }

  const text = lacksCodes ? 'Asked for a code?' : 'Asked to scan?';
  return (showsSeed || lacksCodes) && slim(text, 'Set up one-time codes', setUp);
}

/** For text that was being edited when the last popup closed. */
function draftCard(tab: Tab, { situation, redraw }: Scene, draft: Draft): HTMLElement {
  const { account, field } = draft;
  const settle = (): void => {
    situation.draft = null;
    redraw();
  };
  const resume = async (): Promise<void> => {
    // The account may have changed since, and a save must build on its present state.
    const found = await attempt(() => ask('search', { text: `${account.service} ${account.username}` }));
    if (!found) return;
    await showStoredField(
      tab,
      { account: found.accounts.find(({ id }) => id === account.id) ?? account },
      field,
      draft,
    );
    settle();
  };
  const discard = (): void => {
    keepDraft(null);
    settle();
  };
  const text = `What you typed into ${field ? `the ${field}` : 'a new field'} of ${account.service} is not saved.`;
  return card(text, asides(['Keep editing', resume], ['Discard', discard]));
}
