// One account: its secrets, and everything that can be done with it.
import { type Change, changeAccount } from '../flows/changes.ts';
import { fillPage } from '../flows/fill.ts';
import { button, hero, identity, menuItem, screen } from '../parts/components.ts';
import { type Child, h } from '../parts/dom.ts';
import { type Entry, type Forms, matchesPage, secretOf, type Tab } from '../parts/model.ts';
import { say, type View } from '../parts/navigation.ts';
import { showChangePassword } from './change-password.ts';
import { showEdit } from './edit.ts';
import { secretRow, usernameRow } from './secret-row.ts';

type Changer = (change: Change, verb: string, done: string) => () => Promise<void>;

export function accountView(tab: Tab, entry: Entry): View {
  const element = h('div', { class: 'holder' });
  let rendered: Entry['account'] | undefined;

  const changer: Changer = (change, verb, done) => async () => {
    if (!(await changeAccount(tab, entry, change, verb))) return;
    render();
    element.querySelector('h1')?.focus();
    say(done);
  };

  function render(): void {
    if (rendered === entry.account) return;
    rendered = entry.account;
    element.replaceChildren(rendered.removed ? removedScreen(entry, changer) : liveScreen(tab, entry, changer));
  }

  render();
  return { element, resume: render };
}

function removedScreen({ account }: Entry, changer: Changer): HTMLElement {
  const later = h('p', {}, 'The account is removed. You can bring it back now, or later with "pgen undo".');
  const undo = button('Undo', changer({ action: 'undo' }, 'Undo', 'The account is back.'), 'primary', 'undo');
  return screen(
    'Removed',
    [hero('remove', 'plain', later), h('div', { class: 'card padded' }, identity(account))],
    [undo],
  );
}

function liveScreen(tab: Tab, entry: Entry, changer: Changer): HTMLElement {
  const { account } = entry;
  const { page } = tab;
  const password = secretOf(account, 'password');
  const secrets = [
    account.username !== '' && usernameRow(entry),
    ...account.secrets.map((each) => secretRow(tab, entry, each)),
  ];
  const menu = h('div', { class: 'card' }, ...menuItems(tab, entry, changer));
  const fill = page && password && button('Fill', () => fillPage(page, entry, { purpose: 'login' }), 'primary', 'fill');
  fill?.setAttribute('data-focus', '');
  const addSignUp = ({ signup, login }: Forms): void => {
    // Any password box could take a new password, but a plain login form scores far lower for that.
    if (!page || !password || !signup || signup.score < (login?.score ?? 0) / 2) return;
    menu.prepend(menuItem('form', 'Fill as the new password', () => fillPage(page, entry, { purpose: 'signup' })));
  };
  void tab.forms.then(addSignUp);
  return screen(account.service, [h('div', { class: 'card' }, ...secrets), menu], fill ? [fill] : []);
}

function menuItems(tab: Tab, entry: Entry, changer: Changer): Child[] {
  const { account } = entry;
  const { page, service } = tab;
  const password = secretOf(account, 'password');
  const addSite = changer({ action: 'edit', sites: [...account.sites, service] }, 'Add this site', `Added ${service}.`);
  const undo = changer({ action: 'undo' }, 'Undo', 'The last change is undone.');
  return [
    page && !matchesPage(account) && menuItem('plus', 'Add this site', addSite, service),
    password && menuItem('rotate', 'Change password', () => showChangePassword(tab, entry)),
    page &&
      password?.hasPrevious &&
      menuItem('clock', 'Fill previous', () => fillPage(page, entry, { purpose: 'login', previous: true })),
    account.lastChange !== null && menuItem('undo', `Undo ${account.lastChange}`, undo),
    menuItem('edit', 'Edit', () => showEdit(tab, entry)),
    menuItem('remove', 'Remove', changer({ action: 'remove' }, 'Remove', '')),
  ];
}
