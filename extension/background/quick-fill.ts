// Filling without the popup, from the shortcut or the context menu.
import browser, { type Tabs } from 'webextension-polyfill';
import { hasCode, PgenError, toPgenError } from '../../core/errors.ts';
import { webOrigin } from '../origins.ts';
import { fill } from './fill.ts';
import { askHost } from './host.ts';
import { newsOf, setNews } from './news.ts';
import { surveyPage } from './page.ts';

/** Fills the only account that matches. Where the user has something to decide, it opens the popup instead. */
export async function fillOnlyMatch(tab: Tabs.Tab | undefined): Promise<void> {
  try {
    await setNews(await attempt(tab));
  } catch (error) {
    await setNews(toPgenError(error).message);
    // Firefox may refuse this long after the key press. The badge is there for that case.
    if (hasCode(error, 'ambiguous', 'unconfirmed')) await browser.action.openPopup().catch(() => {});
  }
}

async function attempt(tab: Tabs.Tab | undefined): Promise<string | undefined> {
  const origin = webOrigin(tab?.url);
  if (!origin || tab?.id === undefined) return 'PGen fills web pages only.';
  const page = { tabId: tab.id, origin };
  const frames = await surveyPage(page);
  const { accounts, service } = await askHost('match', { origin });
  const [account, ...others] = accounts.filter(({ match }) => match === 'exact' || match === 'subdomain');
  if (!account) return `No account matches ${service}, so nothing was filled.`;
  if (others.length > 0) throw new PgenError('ambiguous', `Several accounts match ${service}. Choose one.`);
  const outcome = await fill({ page, account, purpose: 'login' }, frames);
  const { ending } = outcome;
  const needsSalt = ending.kind === 'failed' && ending.code.startsWith('needs-');
  if (ending.kind !== 'confirm' && !needsSalt) return newsOf(outcome);
  throw new PgenError('unconfirmed', 'PGen has a question before it fills this page. Choose the account.');
}
