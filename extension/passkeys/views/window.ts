// The extension's own window, in which the user answers a page's request for a passkey.
import { toPgenError } from '../../../core/errors.ts';
import { guardedButton, hero, note } from '../../popup/parts/components.ts';
import { type Child, h, setChildren } from '../../popup/parts/dom.ts';
import { restart } from '../../popup/parts/navigation.ts';
import type { Choices, Question } from '../protocol.ts';
import { askPasskeys, whenBackgroundStops } from './background.ts';
import { offerFor, passkeyNames } from './offer.ts';

const id = location.hash.slice(1);

function decline(how: 'cancel' | 'browser' | 'exists'): void {
  askPasskeys('decline', { id, how }).catch(() => window.close());
}

function show(question: Question): void {
  const title = question.kind === 'create' ? 'Save a passkey?' : 'Sign in with a passkey?';
  const [main, footer] = [h('main', { tabindex: 0 }), h('footer', { class: 'answers' })];
  // The focus starts on the heading, so a key that was meant for the page presses nothing.
  const header = h('header', { class: 'top' }, h('h1', { class: 'brand', tabindex: -1 }, title));
  const element = h('div', { class: 'screen' }, header, main, footer);
  const others = h(
    'div',
    { class: 'others' },
    guardedButton('Use the browser instead', () => decline('browser'), ''),
    guardedButton('Cancel', () => decline('cancel'), ''),
  );
  const action = h('div', { class: 'stack' });
  footer.append(action, others);

  function render(body: Child[], button?: HTMLElement): void {
    setChildren(main, hero('key', 'plain', h('p', { class: 'origin' }, question.origin)), ...body);
    setChildren(action, button);
  }

  function offer(choices: Choices): void {
    const { body, button } = offerFor(question, choices) ?? nothingToOffer(question, choices);
    render([...choices.notices.map(note), ...body], button);
  }

  function load(): void {
    render([h('p', { class: 'remark' }, 'Waiting for your SSH agent and the server…')]);
    askPasskeys('choices', { id }).then(offer, (error) =>
      render([note(toPgenError(error).message)], guardedButton('Try again', load, 'primary')),
    );
  }

  load();
  restart({ element });
  // This comes before the Escape that closes a screen above.
  const onKey = ({ key }: KeyboardEvent): unknown => key === 'Escape' && element.isConnected && decline('cancel');
  window.addEventListener('keydown', onKey, { capture: true });
}

function nothingToOffer({ kind }: Question, { rpId, passkeys }: Choices): { body: Child[]; button?: HTMLElement } {
  if (kind === 'get')
    return { body: [h('p', { class: 'remark' }, `PGen has no passkey that ${rpId} would accept here.`)] };
  const rows = passkeys.map((passkey) => h('div', { class: 'passkey' }, passkeyNames(passkey)));
  const remark = 'PGen has a passkey for this account already, and the site wants no second one.';
  return {
    body: [h('p', { class: 'remark' }, remark), h('div', { class: 'card' }, ...rows)],
    button: guardedButton('Tell the site', () => decline('exists'), 'primary'),
  };
}

// The question ends with the background script, and the page's request goes to the browser.
whenBackgroundStops(() => window.close());
askPasskeys('question', { id }).then(show, () => window.close());
