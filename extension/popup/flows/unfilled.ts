// What comes after a fill that needs the user's attention: nothing to fill, or a warning.
import browser, { type Permissions } from 'webextension-polyfill';
import { originPattern, promptAccess } from '../../origins.ts';
import type { ClosedFrames } from '../../protocol.ts';
import { button, hero, menuItem, note, screen } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import { type Entry, secretOf } from '../parts/model.ts';
import { prompt, say } from '../parts/navigation.ts';
import { copy } from './attempt.ts';

export interface Unfilled {
  title: string;
  text: string;
  /** The secrets that were to be filled, by what to call them. */
  secrets: Record<string, { field?: string; previous?: boolean }>;
  closed?: ClosedFrames | undefined;
}

/** Offers to copy, or to look into a frame. Gives true if the user has allowed that. */
export function offerCopy(entry: Entry, { title, text, secrets, closed }: Unfilled): Promise<true | undefined> {
  return prompt((done) => {
    const allow = (label: string, permissions: Permissions.Permissions): HTMLElement => {
      const request = async (): Promise<void> => {
        if (await browser.permissions.request(permissions)) done(true);
        else say('The browser gave no access. Copy the password instead.', 'warning');
      };
      return menuItem('form', label, request, 'Allow it in the browser, then fill again.');
    };
    const { account } = entry;
    const copies = Object.entries({
      ...(account.username !== '' && { username: { username: true } }),
      ...secrets,
      ...(secretOf(account, 'otp') && { 'one-time code': { field: 'otp' } }),
    }).map(([what, which]) => menuItem('copy', `Copy ${what}`, () => copy(entry, what, which)));
    const frames = [
      ...(closed?.origins ?? []).map((origin) => allow(`Look in ${origin}`, { origins: [originPattern(origin)] })),
      ...(closed?.unknown ? [allow('Find where the frame went', { permissions: ['webNavigation'] })] : []),
    ];
    if (closed?.prompt) {
      const question = 'This page has no form. If the browser asks for a login here, PGen can answer for you.';
      return screen('The browser’s login prompt', [
        hero('key', 'plain', h('p', {}, question), h('small', {}, 'The first time, the browser may need a restart.')),
        h('div', { class: 'card' }, allow('Answer the login prompt', promptAccess(closed.prompt))),
        h('div', { class: 'card' }, ...copies),
      ]);
    }
    return screen(title, [
      hero('form', 'plain', h('p', {}, text)),
      h('div', { class: 'card' }, ...copies),
      frames.length > 0 && h('h2', {}, 'Is the form in another site’s frame?'),
      frames.length > 0 && h('div', { class: 'card' }, ...frames),
    ]);
  });
}

export function warningsScreen(warnings: string[], ...actions: HTMLElement[]): HTMLElement {
  return screen('Filled, with a warning', warnings.map(note), [
    ...actions,
    button('Close', () => window.close(), 'primary'),
  ]);
}
