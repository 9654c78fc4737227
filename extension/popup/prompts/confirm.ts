// Questions that need a deliberate yes. The focus starts on the heading, so Enter alone answers none of them.
import { inOwnScript, shownSite } from '../../../core/accounts/international.ts';
import type { Concern, Summary, Target } from '../../../core/protocols/native.ts';
import { button, guardedButton, hero, identityCard, screen } from '../parts/components.ts';
import { type Child, h } from '../parts/dom.ts';
import { back, prompt } from '../parts/navigation.ts';

interface Question {
  title: string;
  origin: string;
  text: string;
  yes: string;
}

export async function confirm(title: string, body: Child[], yes: string, kind = 'primary'): Promise<boolean> {
  const answer = await prompt<true>((done) =>
    screen(title, body, [button('Cancel', back), guardedButton(yes, () => done(true), kind)]),
  );
  return answer ?? false;
}

/** `more` goes under the question. */
export function confirmConcern(account: Summary, target: Target, concern: Concern, more?: Child): Promise<boolean> {
  const { title, origin, text, yes } = questionAbout(account, target, concern);
  const warning = hero('warning', 'warning', ...spellingsOf(origin), h('p', {}, text));
  return confirm(title, [warning, identityCard(account), more], yes, 'danger');
}

/** Where the address is what the user must judge, its punycode is always there. */
function spellingsOf(origin: string): HTMLElement[] {
  return [...new Set([origin, inOwnScript(origin)])].map((text) => h('p', { class: 'origin' }, text));
}

function questionAbout({ sites }: Summary, { origin, topOrigin }: Target, concern: Concern): Question {
  const named = sites.slice(0, 3).map(shownSite).join(', ') + (sites.length > 3 ? ' and others' : '');
  const home = sites.length > 0 ? `This account is for ${named}.` : 'This account has no site.';
  switch (concern) {
    case 'related':
      return {
        title: 'Fill on a related site?',
        origin: topOrigin,
        text: `${home} This page is in the same domain, or is listed as sharing its accounts, but someone else may run it.`,
        yes: 'Fill this once',
      };
    case 'unrelated':
      return {
        title: 'Fill on another site?',
        origin: topOrigin,
        text: `${home} This page may be an imitation that wants your password. Read its address with care.`,
        yes: 'Fill this once',
      };
    case 'foreign-frame':
      return {
        title: 'Fill another site’s frame?',
        origin,
        text: `The form on ${topOrigin} comes from this other site, which would get the password. On the account’s own sites, PGen remembers a yes.`,
        yes: 'Trust and fill',
      };
    case 'insecure':
      return {
        title: 'Fill without encryption?',
        origin: origin.startsWith('http:') ? origin : topOrigin,
        text: 'This page came over plain HTTP. Anyone on the network between you and the site could read the password.',
        yes: 'Fill anyway',
      };
  }
}
