// Which pages may use the passkeys of a relying party (WebAuthn, sections 5.1.3 and 5.1.4).
import { getDomain } from 'tldts';
import { parseUrl } from '../trusted/service-key.ts';
import { hostName } from './passkey.ts';

/** Whether PGen answers this origin at all. The browser answers any other. */
export function isServed(origin: string): boolean {
  const url = parseUrl(origin);
  if (url?.origin !== origin) return false;
  return url.protocol === 'https:' || (url.protocol === 'http:' && /^(.+\.)?localhost$/.test(url.hostname));
}

/**
 * The relying party id of a page's request: the page's host, or the one that it claims, if that is a parent of the
 * host and no public suffix. Undefined for any other claim.
 */
export function relyingParty(origin: string, claimed: string | undefined): string | undefined {
  const host = isServed(origin) ? hostName(new URL(origin).hostname) : undefined;
  const id = claimed === undefined ? host : hostName(claimed);
  if (host === undefined || id === undefined) return undefined;
  if (id === host) return id;
  const domain = getDomain(host, { allowPrivateDomains: true });
  const withinDomain = domain !== null && `.${id.replace(/\.$/, '')}`.endsWith(`.${domain}`);
  return withinDomain && host.endsWith(`.${id}`) ? id : undefined;
}
