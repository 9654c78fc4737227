import { PgenError } from '../../../core/errors.ts';
import type { NativeResult, Salt } from '../../../core/protocols/native.ts';
import type { PopupParams } from '../../protocol.ts';
import { attempt } from '../flows/attempt.ts';
import { fillPage } from '../flows/fill.ts';
import { ask } from '../parts/background.ts';
import { field, input, screen, select, submitButton } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import { originOf, type Tab } from '../parts/model.ts';
import { leave, say, show } from '../parts/navigation.ts';
import { recipeEditor } from '../parts/recipe-editor.ts';
import { askSalt } from '../prompts/salt.ts';

type Salted = { salt?: Salt };

const SALTS: [string, string][] = [
  ['none', 'None'],
  ['passphrase', 'Passphrase'],
  ['file', 'Salt file'],
];

/** The form for a new account, begun from what the page's form holds and asks for. */
export async function showSignUp(tab: Tab, profiles: NativeResult<'search'>['profiles']): Promise<void> {
  const { page } = tab;
  const { signup, login } = await tab.forms;
  const suggestion = await attempt(() => ask('suggest', { ...originOf(tab), page: signup?.rules ?? {} }));
  if (!suggestion) return;
  const service = input(tab.service, { required: true, 'data-focus': !page });
  const username = input(signup?.username || login?.username || '', { 'data-focus': Boolean(page) });
  const profile = select(profiles.map(({ id, name }) => [id, name]));
  // A second factor that the config asks for can be exchanged for the other, but not left out.
  const factor = select(SALTS.slice(suggestion.salt === 'none' ? 0 : 1), suggestion.salt);
  const recipe = recipeEditor(suggestion.flags);

  async function save(): Promise<void> {
    const salted: Salted = {};
    if (factor.value === 'passphrase' || (factor.value === 'file' && suggestion?.salt !== 'file')) {
      const salt = await askSalt(factor.value, true);
      if (!salt) return;
      salted.salt = salt;
    }
    const names = { service: service.value, username: username.value };
    const details = { ...names, flags: recipe.flags(), ...(profiles.length > 1 && { profile: profile.value }) };
    if (page) return saveAndFill({ ...details, page }, salted, () => leave(view));
    if (!(await attempt(() => ask('create', { ...details, ...salted }), salted))) return;
    leave(view);
    say('Saved.');
  }

  const body = [
    field('Service', service),
    field('Username', username),
    recipe.element,
    h('div', { class: 'columns' }, field('Second factor', factor), profiles.length > 1 && field('Profile', profile)),
  ];
  const view = { element: screen('New account', body, [submitButton(page ? 'Save and fill' : 'Save')], save) };
  show(view);
}

async function saveAndFill(details: PopupParams<'signUp'>, salted: Salted, saved: () => void): Promise<void> {
  const outcome = await attempt(async () => {
    const reply = await ask('signUp', { ...details, ...salted });
    if (reply.ending.kind === 'failed' && !reply.saved) throw new PgenError(reply.ending.code, reply.ending.message);
    return reply;
  }, salted);
  if (!outcome?.saved) return;
  const entry = { account: outcome.saved, ...salted };
  await fillPage(details.page, entry, { purpose: 'signup' }, { send: async () => outcome, saved });
}
