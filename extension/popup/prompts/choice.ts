// Questions with several answers, none of which saves anything by itself.
import type { Summary } from '../../../core/protocols/native.ts';
import { identity, note, profileTag, screen } from '../parts/components.ts';
import { h } from '../parts/dom.ts';
import { prompt } from '../parts/navigation.ts';

/**
 * Gives the only account, or asks. Enter alone picks none, since the wrong one would be changed.
 * Even the only account is in doubt if the page names a `stranger`.
 */
export async function whichAccount(
  title: string,
  accounts: Summary[],
  stranger?: string,
): Promise<Summary | undefined> {
  return accounts.length > (stranger ? 0 : 1) ? askWhichAccount(title, accounts, stranger) : accounts[0];
}

export function askWhichAccount(title: string, accounts: Summary[], stranger?: string): Promise<Summary | undefined> {
  return prompt((done) => {
    const rows = accounts.map((account) =>
      h(
        'button',
        { type: 'button', class: 'menu-item', onclick: () => done(account) },
        identity(account, profileTag(account)),
      ),
    );
    const doubt = stranger && note(`The page names ${stranger}, and PGen has no account with that username here.`);
    return screen(title, [doubt, h('p', {}, 'Which account is this for?'), h('div', { class: 'card' }, ...rows)]);
  });
}
