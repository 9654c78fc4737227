// The extensions that a browser lets reach the native host: PGen's own, and those that the user named.
import { PgenError } from '../../core/errors.ts';
import { CHROME_EXTENSION_ID, FIREFOX_EXTENSION_ID } from '../../core/protocols/native.ts';
import { tryJson } from '../../core/text.ts';
import type { BrowserName } from './browsers.ts';

const CHROMIUM_ID = /^[a-p]{32}$/;
const FIREFOX_ID = /^(\{[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\}|[\w.-]*@[\w.-]+)$/i;

export function isIdFor(browser: BrowserName, id: string): boolean {
  return (browser === 'firefox' ? FIREFOX_ID : CHROMIUM_ID).test(id);
}

/** Refuses an id that would go into no manifest. */
export function checkId(id: string, browsers: BrowserName[]): void {
  if (browsers.some((browser) => isIdFor(browser, id))) return;
  const family = isIdFor('firefox', id) ? 'Firefox' : isIdFor('chrome', id) ? 'a Chromium browser' : undefined;
  throw new PgenError(
    'usage',
    family
      ? `${id} is the id of an extension for ${family}, which is not among ${browsers.join(', ')}. Name it with --browser.`
      : '--extension-id takes the 32 letters a to p that chrome://extensions shows, or for Firefox an id such as name@example.org.',
  );
}

/** The member of a manifest that allows PGen's own extension, those that the manifest `before` allowed, and `added`. */
export function allowedExtensions(browser: BrowserName, before: string | undefined, added: string[]): object {
  const [member, own] =
    browser === 'firefox' ? ['allowed_extensions', FIREFOX_EXTENSION_ID] : ['allowed_origins', CHROME_EXTENSION_ID];
  const listed: unknown = Object(tryJson(before ?? ''))[member];
  const kept = (Array.isArray(listed) ? listed : []).map((entry) =>
    String(entry).replace(/^chrome-extension:\/\/(.*)\/$/, '$1'),
  );
  const ids = [...new Set([own, ...kept, ...added])].filter((id) => isIdFor(browser, id));
  return { [member]: browser === 'firefox' ? ids : ids.map((id) => `chrome-extension://${id}/`) };
}
