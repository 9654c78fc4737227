// The questions that come first where the page leaves open what the user wants, or for which account.
import type { Summary } from '../../../core/protocols/native.ts';
import { accountsMeant, needsQuestion, otherName, type Renaming, renamingOf, strangerIn } from '../../in-use.ts';
import { hasSecret, isForNewAccount, matchesPage, takesOnlyNewPassword } from '../../page-needs.ts';
import type { Clues } from '../../protocol.ts';
import { changeAccount } from '../flows/changes.ts';
import { identityCard, menuItem, screen } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import { canAdd, type Tab } from '../parts/model.ts';
import { prompt, say } from '../parts/navigation.ts';
import { askWhichAccount } from '../prompts/choice.ts';
import { showChangePassword } from '../screens/change-password.ts';
import { logIn } from '../screens/log-in.ts';

type Step = () => unknown;

interface Doubt {
  clues: Clues;
  /** The username that the user gave the site, if it is not the account's. */
  name: string | undefined;
  renaming: Renaming | undefined;
  isPicked: boolean;
}

/** Fills the account, after a question where the page or a typed username calls for one. */
export async function goOn(tab: Tab, account: Summary, isPicked: boolean, signUp: Step): Promise<unknown> {
  const clues = await tab.clues;
  const found = renamingOf(tab.accounts, clues);
  const renaming = found?.account.id === account.id ? found : undefined;
  const name = renaming && renaming.evidence !== 'little' ? renaming.username : otherName(account, tab.accounts, clues);
  const asks = needsQuestion(account, clues) || (name !== undefined && !isPicked);
  const step = asks
    ? await askNextStep(tab, account, { clues, name, renaming, isPicked }, signUp)
    : () => logIn(tab, { account });
  return step?.();
}

function askNextStep(
  tab: Tab,
  account: Summary,
  { clues, name, renaming, isPicked }: Doubt,
  signUp: Step,
): Promise<Step | undefined> {
  const { forms } = clues;
  const takesNew = takesOnlyNewPassword(forms);
  const isReset = takesNew && forms.change !== undefined && !forms.signup?.roles.includes('username');
  const text = name
    ? `${renaming ? 'You typed' : 'The page has'} the username ${name}, and this account has ${account.username || 'none'}.`
    : `This page asks for a new ${takesNew ? 'password' : 'username'}, and PGen has an account for the site.`;
  return prompt((done) => {
    const item = (icon: 'edit' | 'plus' | 'rotate' | 'form', label: string, step: Step, hint: string): HTMLElement =>
      menuItem(icon, label, () => done(step), hint);
    const rename =
      renaming && item('edit', 'Update username', () => updateUsername(tab, renaming), 'The password stays.');
    const create = item('plus', 'New account', signUp, 'With a password of its own.');
    const change = item(
      'rotate',
      'Change password',
      () => changePassword(tab, isPicked ? account : undefined, account),
      'PGen makes a new one.',
    );
    const label = takesNew ? 'Fill as the new password' : `Fill ${account.username || 'this account'}`;
    const fill = item('form', label, () => logIn(tab, { account }), 'Nothing is changed in PGen.');
    const others = [isReset && !account.readOnly && change, canAdd(tab) && create];
    // Enter takes the first, so a change comes first only where something speaks for it.
    const isLikely = renaming !== undefined && renaming.evidence !== 'little';
    const unlikely = isForNewAccount(forms) ? [...others, fill, rename] : [fill, rename, ...others];
    const items = (isLikely ? [rename, ...others, fill] : unlikely).filter((each) => each instanceof HTMLElement);
    items[0]?.setAttribute('data-focus', '');
    return screen('What next?', [identityCard(account), h('p', {}, text), h('div', { class: 'card' }, ...items)]);
  });
}

/** Gives whether it did. */
export async function updateUsername(tab: Tab, { account, username }: Renaming): Promise<boolean> {
  const isSaved = await changeAccount(tab, { account }, { action: 'edit', username }, 'Update username');
  if (isSaved) say('The username is updated.');
  return isSaved;
}

/** Where the account is in doubt this asks, unless the user has `picked` one. Being `selected` is not enough. */
export async function changePassword(
  tab: Tab,
  picked: Summary | undefined,
  selected: Summary | undefined,
): Promise<void> {
  const able = tab.accounts.filter((each) => hasSecret(each, 'password') && !each.readOnly);
  const clues = await tab.clues;
  const stranger = strangerIn(tab.accounts, clues);
  const meant = stranger ? [] : accountsMeant(tab.accounts, clues).filter((each) => able.includes(each));
  const all = meant.length > 0 ? meant : able;
  // The site's only account is still in doubt if the page names someone else.
  const isOnlyRelated =
    all.length === 1 && !all.some(matchesPage) && !stranger && clues.named.every((id) => id === all[0]?.id);
  const isPlain = meant.length === 1 || all.length === 0 || isOnlyRelated;
  const account = picked ?? (isPlain ? (all[0] ?? selected) : await askWhichAccount('Change password', all, stranger));
  if (account) await showChangePassword(tab, { account });
}
