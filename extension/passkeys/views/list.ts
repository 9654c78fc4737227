// The popup's list of passkeys: all of them, or one account's.
import { toPgenError } from '../../../core/errors.ts';
import type { Summary } from '../../../core/protocols/native.ts';
import type { Listed, PasskeyResult } from '../../../core/protocols/passkeys.ts';
import { attempt } from '../../popup/flows/attempt.ts';
import { ask } from '../../popup/parts/background.ts';
import { button, hero, iconButton, input, note, screen } from '../../popup/parts/components.ts';
import { h, setChildren } from '../../popup/parts/dom.ts';
import { icon } from '../../popup/parts/icons.ts';
import type { Entry } from '../../popup/parts/model.ts';
import { say, show } from '../../popup/parts/navigation.ts';
import { addNotices } from '../../popup/parts/notices.ts';
import { confirm } from '../../popup/prompts/confirm.ts';
import { askPasskeys } from './background.ts';
import { passkeyNames } from './offer.ts';

const REMOVAL =
  'This passkey will be removed. The site is not told, so make sure that you have another way to sign in.';

/** `entry` is kept up to date with what is changed here. */
export async function showPasskeys(entry?: Entry): Promise<void> {
  const search = input('', { placeholder: 'Search passkeys', 'aria-label': 'Search passkeys' });
  const [list, undone] = [h('div', { class: 'stack' }), h('div', { class: 'stack' })];
  const request = (): Promise<PasskeyResult<'passkeyList'>> =>
    askPasskeys('passkeyList', { text: search.value, ...(entry && { account: entry.account }) });

  function render({ passkeys, total, notices }: PasskeyResult<'passkeyList'>): void {
    addNotices(notices);
    const rows = passkeys.map((passkey) => {
      const label = `Remove the passkey of ${passkey.userName} for ${passkey.rpId}`;
      return h(
        'div',
        { class: 'passkey' },
        passkeyNames(passkey),
        iconButton('remove', label, () => remove(passkey)),
      );
    });
    setChildren(
      list,
      h('div', { class: 'card' }, ...rows),
      total === 0 && hero('key', 'plain', h('p', {}, search.value ? 'No passkey matches.' : 'No passkeys.')),
      total > rows.length && h('p', { class: 'more' }, `Showing ${rows.length} of ${total}. Type to narrow the list.`),
    );
  }

  function load(): Promise<void> {
    return request().then(render, (error) => say(toPgenError(error).message, 'error'));
  }

  async function changed(account: Summary, message: string, next?: HTMLElement): Promise<void> {
    if (entry) entry.account = { ...account, match: entry.account.match };
    await load();
    setChildren(undone, next);
    (next ?? element.querySelector('h1'))?.focus();
    say(message);
  }

  async function remove(passkey: Listed): Promise<void> {
    const body = [h('div', { class: 'card' }, h('div', { class: 'passkey' }, passkeyNames(passkey))), note(REMOVAL)];
    if (!(await confirm('Remove this passkey?', body, 'Remove', 'danger'))) return;
    const { account } = (await attempt(() => askPasskeys('passkeyRemove', { passkey }))) ?? {};
    const message = 'The passkey is removed. Later, "pgen passkeys restore" brings it back.';
    if (account)
      await changed(
        account,
        message,
        button('Undo', () => undo(account), '', 'undo'),
      );
  }

  async function undo(account: Summary): Promise<void> {
    const back = await attempt(() =>
      ask('change', { account, revision: account.revision, change: { action: 'undo' } }),
    );
    if (back) await changed(back.account, 'The passkey is back.');
  }

  const element = screen('Passkeys', [!entry && h('div', { class: 'search' }, icon('search'), search), undone, list]);
  search.addEventListener('input', load);
  const first = await attempt(request);
  if (!first) return;
  render(first);
  show({ element, ...(!entry && { focus: search }) });
}
