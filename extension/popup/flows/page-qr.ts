// Finds the link or the QR code by which a page hands over the seed of one-time codes.
import browser from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import type { Summary } from '../../../core/protocols/native.ts';
import { webOrigin } from '../../origins.ts';
import type { Page } from '../../protocol.ts';
import { goesBy, namedIn } from '../../shown-names.ts';
import { ask } from '../parts/background.ts';

/** Chromium takes at most two pictures a second. */
const RETRY_MS = 1000;

/** The page cannot be scrolled while the popup is open, so one picture serves throughout. */
let pictured: Promise<string[]> | undefined;

/** The page's otpauth links. With `ifLikely`, no picture is taken of a page that shows nothing like a QR code. */
export async function otpLinksOn(page: Page, ifLikely = false): Promise<string[]> {
  const { links, mayShowQr } = await ask('codeSigns', { page }).catch(() => ({ links: [], mayShowQr: false }));
  if (links.length > 0 || (ifLikely && !mayShowQr)) return links;
  pictured ??= findOtpQr(page);
  return pictured;
}

/** The otpauth links in the QR codes that the page shows without scrolling. The picture of it is not kept. */
async function findOtpQr({ tabId, origin }: Page): Promise<string[]> {
  const capture = (): Promise<string> => browser.tabs.captureVisibleTab(undefined, { format: 'png' });
  const again = (): Promise<string> => new Promise((resolve) => setTimeout(resolve, RETRY_MS)).then(capture);
  const [picture, { otpLinksIn }] = await Promise.all([
    capture()
      .catch(again)
      .catch(() => undefined),
    import('./qr-picture.ts'),
  ]);
  const tab = await browser.tabs.get(tabId).catch(() => undefined);
  if (!picture || !tab?.active || webOrigin(tab.url) !== origin) {
    throw new PgenError('forbidden', 'PGen could not look at this page for a QR code. Paste the setup key instead.');
  }
  return otpLinksIn(picture);
}

/** Whose codes a link says that it gives, such as `Acme:zoe`. */
export function labelOf(link: string): string {
  const label = /^otpauth:\/\/[^/]*\/([^?]*)/i.exec(link)?.[1] ?? '';
  return (new URLSearchParams(`label=${label.replace(/[+&]/g, encodeURIComponent)}`).get('label') ?? '').slice(0, 300);
}

/** The accounts that the links' labels name. What stands before a colon is the site's name. */
export function ownersOfCode(links: string[], accounts: Summary[]): Summary[] {
  return namedIn(
    links.map((link) => labelOf(link).replace(/^[^:]*:/, '')),
    accounts,
  );
}

/** The user whom a link's label names, if no account has that name. A label of one word may be only the site's name. */
export function strangerOfCode(links: string[], accounts: Summary[]): string | undefined {
  return links
    .map(labelOf)
    .filter((label) => /[:@]/.test(label))
    .map((label) => label.replace(/^[^:]*:/, '').trim())
    .find((name) => name !== '' && !accounts.some((account) => goesBy(account, name)));
}
