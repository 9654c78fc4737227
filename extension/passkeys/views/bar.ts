// The strip on the popup's first screen: it turns passkeys on and off, and answers a page that waits for one.
import './passkeys.css';
import browser from 'webextension-polyfill';
import { toPgenError } from '../../../core/errors.ts';
import { originPattern } from '../../origins.ts';
import { button, iconButton } from '../../popup/parts/components.ts';
import { h, setChildren } from '../../popup/parts/dom.ts';
import { say } from '../../popup/parts/navigation.ts';
import { addNotices } from '../../popup/parts/notices.ts';
import type { Page } from '../../protocol.ts';
import type { Question, Status } from '../protocol.ts';
import { askPasskeys } from './background.ts';

const SAID = {
  off: 'The browser answers for passkeys here.',
  page: 'PGen answers for passkeys until you leave this page. Press the page’s own passkey button.',
  always: 'PGen answers for passkeys on this site until you turn it off.',
};

export function passkeyBar(page: Page | undefined): HTMLElement {
  const [switches, waiting] = [h('div', { class: 'switches' }), h('div', { class: 'stack waiting' })];
  const showAll = async (): Promise<void> => (await import('./list.ts')).showPasskeys();
  // The host has the last word on which pages are served. This only spares the others a button that would do nothing.
  const served = page !== undefined && /^https:|^http:\/\/([^/]+\.)?localhost(:|$)/.test(page.origin);
  if (served) addSwitches(page, switches, waiting);
  else switches.append(button('All passkeys', showAll, 'quiet', 'key'));
  const all = served && iconButton('key', 'All passkeys', showAll);
  return h(
    'section',
    { class: 'passkey-bar', 'aria-label': 'Passkeys' },
    waiting,
    h('div', { class: 'line' }, switches, all),
  );
}

function addSwitches(page: Page, switches: HTMLElement, waiting: HTMLElement): void {
  const fail = (error: unknown): void => say(toPgenError(error).message, 'error');
  const access = { origins: [originPattern(page.origin)] };
  let hadAccess = false;

  function render(mode: Status['mode']): void {
    // Like the status below, this is asked once the accounts are on the screen.
    setTimeout(async () => {
      hadAccess = await browser.permissions.contains(access);
    });
    const hadFocus = switches.contains(document.activeElement);
    setChildren(
      switches,
      mode === 'off'
        ? button('Use PGen for passkeys', () => turn('page').catch(fail), 'quiet')
        : button('Turn off passkeys', () => turn('off').catch(fail), 'quiet'),
      mode === 'always'
        ? h('small', {}, 'On for this site')
        : button('Always on this site', () => always().catch(fail), 'quiet'),
    );
    if (hadFocus) switches.querySelector('button')?.focus();
  }

  async function turn(mode: Status['mode']): Promise<void> {
    await askPasskeys('turn', { page, mode });
    if (mode === 'off') waiting.replaceChildren();
    render(mode);
    say(SAID[mode]);
  }

  async function always(): Promise<void> {
    // Firefox lets the request through only straight from the click.
    const [, granted] = await Promise.all([
      askPasskeys('turn', { page, mode: 'always', hadAccess }),
      browser.permissions.request(access),
    ]);
    const { mode } = await askPasskeys('status', { page });
    render(mode);
    if (granted) say(SAID[mode]);
    else say('The browser gave no access to this site, so nothing has changed.', 'warning');
  }

  async function offer(question: Question): Promise<void> {
    const [{ offerFor }, choices] = await Promise.all([import('./offer.ts'), askPasskeys('choices', question)]);
    const { body = [], button } = offerFor(question, choices) ?? {};
    setChildren(waiting, ...body, button);
    addNotices(choices.notices);
  }

  render('off');
  // The second click of a double click would land on the switch that undoes the first.
  switches.addEventListener('click', (event) => event.detail > 1 && event.stopPropagation(), { capture: true });
  new Promise((resolve) => setTimeout(resolve))
    .then(() => askPasskeys('status', { page }))
    .then(async (status) => {
      if (status.mode !== 'off') render(status.mode);
      if (status.waiting) await offer(status.waiting);
    })
    .catch(fail);
}
