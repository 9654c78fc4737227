// Finds the QR code by which a page hands over the seed of one-time codes.
import browser from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import { webOrigin } from '../../origins.ts';
import type { Page } from '../../protocol.ts';

/** The otpauth links in the QR codes that the page shows without scrolling. The picture of it is not kept. */
export async function findOtpQr({ tabId, origin }: Page): Promise<string[]> {
  const [picture, { otpLinksIn }] = await Promise.all([
    browser.tabs.captureVisibleTab(undefined, { format: 'png' }).catch(() => undefined),
    import('./qr-picture.ts'),
  ]);
  const tab = await browser.tabs.get(tabId).catch(() => undefined);
  if (!picture || !tab?.active || webOrigin(tab.url) !== origin) {
    throw new PgenError('forbidden', 'PGen could not look at this page for a QR code. Paste the setup key instead.');
  }
  return otpLinksIn(picture);
}
