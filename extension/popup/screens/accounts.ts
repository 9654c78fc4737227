// The first screen: the page's accounts, and a search across all of them.
import { toPgenError } from '../../../core/errors.ts';
import type { NativeResult, Summary } from '../../../core/protocols/native.ts';
import { fillPage } from '../flows/fill.ts';
import { accountList, type Group } from '../parts/account-list.ts';
import { ask } from '../parts/background.ts';
import { button, hero, input, note } from '../parts/components.ts';
import { h, setChildren } from '../parts/dom.ts';
import { icon } from '../parts/icons.ts';
import { matchesPage, originOf, secretOf, type Tab } from '../parts/model.ts';
import { say, show, type View } from '../parts/navigation.ts';
import { accountView } from './account.ts';
import { showChangePassword } from './change-password.ts';
import { showSignUp } from './sign-up.ts';

type Listing = NativeResult<'search'>;

const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1, PageDown: 6, PageUp: -6 };

export function accountsView(tab: Tab, first: Listing): View {
  const search = input('', {
    role: 'combobox',
    placeholder: 'Search all accounts',
    'aria-label': 'Search all accounts',
    'aria-haspopup': 'grid',
    'aria-controls': 'accounts',
  });
  const open = (account: Summary): void => show(accountView(tab, { account }));
  const choose = (account: Summary): unknown =>
    tab.page && secretOf(account, 'password') ? fillPage(tab.page, { account }, { purpose: 'login' }) : open(account);
  const signUp = (): unknown => showSignUp(tab, first.profiles);
  const list = accountList(search, { choose, open });
  const [above, below] = [h('div', { class: 'stack' }), h('div')];
  const hint = h('span', { class: 'hint' });
  const footer = h('footer', { class: 'bar' }, button('New account', signUp, 'quiet', 'plus'), hint);
  /** The latest request for a listing. It gives true once its accounts are on the screen. */
  let loading = Promise.resolve(true);

  function render({ accounts, total, profiles, notices }: Listing, text: string, keep?: string): void {
    list.render(groupsOf(tab, accounts, text), profiles.length > 1, keep);
    setChildren(above, ...notices.map(note));
    const cut = `Showing ${accounts.length} of ${total.toLocaleString('en')}. Type to narrow the list.`;
    setChildren(
      below,
      total === 0 ? emptyState(tab, text, signUp) : total > accounts.length && h('p', { class: 'more' }, cut),
    );
    setChildren(
      hint,
      ...(total > 0 ? [h('kbd', {}, 'Enter'), tab.page ? 'fill' : 'open', h('kbd', {}, '→'), 'details'] : []),
    );
  }

  function load(keep?: string): void {
    const text = search.value.trim();
    const request =
      text === '' && tab.page ? ask('match', { origin: tab.page.origin }) : ask('search', { text, ...originOf(tab) });
    const mine: Promise<boolean> = request.then(
      (listing) => {
        if (loading === mine) render(listing, text, keep);
        return loading === mine;
      },
      (error) => {
        say(toPgenError(error).message, 'error');
        return false;
      },
    );
    loading = mine;
  }

  async function onKey(event: KeyboardEvent): Promise<void> {
    const step = STEPS[event.key];
    const opens = event.key === 'ArrowRight' && search.selectionStart === search.value.length;
    if (event.isComposing || !(step || opens || (event.key === 'Enter' && !event.repeat))) return;
    event.preventDefault();
    // A key acts on what the typed text finds, never on the list that is about to be replaced.
    if (!(await loading)) return;
    const account = list.selected();
    if (step) list.move(step);
    else if (account) (opens ? open : choose)(account);
    else if (!opens && search.value === '') signUp();
  }

  search.addEventListener('input', () => load());
  search.addEventListener('keydown', onKey);
  render(first, '');
  void tab.forms.then(({ change }) => {
    if (!change?.roles.includes('password') || !change.roles.includes('newPassword') || first.total === 0) return;
    const start = (): void => {
      const account = list.selected();
      if (account) void showChangePassword(tab, { account });
    };
    hint.replaceWith(button('Change password', start, 'quiet', 'rotate'));
  });

  const brand = h('h1', { class: 'brand' }, 'PGen');
  const header = h('header', { class: 'top' }, brand, h('div', { class: 'search' }, icon('search'), search));
  const main = h('main', { class: 'list' }, above, list.element, below);
  return {
    element: h('div', { class: 'screen' }, header, main, footer),
    focus: search,
    resume: () => load(list.selected()?.id),
  };
}

function groupsOf({ page, service }: Tab, accounts: Summary[], text: string): Group[] {
  if (!page) return [{ title: text ? 'Found' : 'All accounts', accounts }];
  return [
    { title: `For ${service}`, accounts: accounts.filter(matchesPage) },
    { title: 'Related sites', accounts: accounts.filter(({ match }) => match === 'related') },
    { title: 'Other sites', accounts: accounts.filter(({ match }) => match === 'unrelated') },
  ];
}

function emptyState({ service }: Tab, text: string, signUp: () => unknown): HTMLElement {
  if (text) return hero('search', 'plain', h('p', {}, `No account matches “${text}”.`));
  const line = service ? `No account for ${service} yet.` : 'No accounts yet.';
  return hero('key', 'plain', h('p', {}, line), button('Create an account', signUp, 'primary'));
}
