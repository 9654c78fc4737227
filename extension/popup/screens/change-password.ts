// Changing a password, and trying again when the site refuses the new one.
import type { RecipeFlags } from '../../../core/trusted/recipe-flags.ts';
import { attempt } from '../flows/attempt.ts';
import { changeAccount } from '../flows/changes.ts';
import { fillPage } from '../flows/fill.ts';
import { ask } from '../parts/background.ts';
import { button, identity, menuItem, screen, submitButton } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import { accountOf, type Entry, originOf, secretOf, type Tab } from '../parts/model.ts';
import { leave, prompt, say, show } from '../parts/navigation.ts';
import { recipeEditor, underRules } from '../parts/recipe-editor.ts';

type Step = 'rotate' | 'retry' | 'refill' | 'previous' | 'undo';

const DAY_MS = 86_400_000;

export async function showChangePassword(tab: Tab, entry: Entry): Promise<void> {
  const { page } = tab;
  const password = secretOf(entry.account, 'password');
  if (!password) return say('This account has no password to change.', 'warning');
  // Only the user knows which password the site holds, and a guess could lose track of it.
  const made = new Date(password.made.slice(0, 24));
  const unsure =
    password.hasPrevious &&
    !password.stored &&
    (Date.now() - made.getTime() < DAY_MS || entry.account.lastChange === 'rotate');
  const step = unsure ? await askStep(tab, entry, made) : 'rotate';
  if (step === 'rotate' || step === 'retry') await showRecipe(tab, entry, step);
  else if (step === 'undo') say((await changeAccount(tab, entry, { action: 'undo' }, 'Undo')) ? 'Undone.' : undefined);
  else if (step && page) {
    await fillPage(page, entry, step === 'refill' ? { purpose: 'change' } : { purpose: 'login', previous: true });
  }
}

function askStep({ page }: Tab, { account }: Entry, made: Date): Promise<Step | undefined> {
  const when = made.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  return prompt((done) =>
    screen('Change password', [
      h('div', { class: 'card padded' }, identity(account)),
      h('p', {}, `PGen made a new password on ${when}. Did the site take it?`),
      h(
        'div',
        { class: 'card' },
        menuItem('edit', 'No: adjust and try again', () => done('retry'), 'The previous password stays at hand.'),
        menuItem('rotate', 'Yes: change it again', () => done('rotate'), 'The new one becomes the previous one.'),
        page && menuItem('form', 'Not yet: fill both again', () => done('refill'), 'Nothing is changed.'),
      ),
      h(
        'div',
        { class: 'card' },
        page && menuItem('clock', 'Fill previous', () => done('previous')),
        account.lastChange !== null && menuItem('undo', `Undo ${account.lastChange}`, () => done('undo')),
      ),
    ]),
  );
}

async function showRecipe(tab: Tab, entry: Entry, action: 'rotate' | 'retry'): Promise<void> {
  const { page } = tab;
  const password = secretOf(entry.account, 'password');
  const { change: form } = await tab.forms;
  const suggested = await attempt(() => ask('suggest', { ...originOf(tab), page: form?.rules ?? {} }));
  if (!password || !suggested) return;
  const kept = action === 'retry' ? password.flags : await underRules(password.flags, suggested.flags);
  const recipe = recipeEditor(password.stored ? suggested.flags : kept);
  const change = (): { action: typeof action; flags?: RecipeFlags } => ({
    action,
    ...((password.stored || recipe.flags() !== password.flags) && { flags: recipe.flags() }),
  });

  async function changeOnly(): Promise<void> {
    if (!(await changeAccount(tab, entry, change(), 'Change password'))) return;
    leave(view);
    say('The new password is saved. Now change it on the site.');
  }

  function changeAndFill(): Promise<void> {
    if (!page) return changeOnly();
    return fillPage(
      page,
      entry,
      { purpose: 'change' },
      {
        send: (confirmed) =>
          ask('rotate', { page, ...accountOf(entry), revision: entry.account.revision, ...change(), ...confirmed }),
        saved: () => leave(view),
      },
    );
  }

  const text = {
    rotate: 'PGen saves a new password, and keeps the present one as the previous one.',
    retry: 'PGen drops the refused password for a new one. The one that the site holds stays as the previous one.',
  };
  const submit = submitButton(page ? 'Change and fill' : 'Change');
  submit.dataset.focus = '';
  const body = [h('div', { class: 'card padded' }, identity(entry.account)), h('p', {}, text[action]), recipe.element];
  const footer = [page && button('Change only', changeOnly), submit];
  const view = {
    element: screen(action === 'retry' ? 'Try another password' : 'Change password', body, footer, changeAndFill),
  };
  show(view);
}
