import type { Permissions } from 'webextension-polyfill';

/** The origin of a web address. Any other has none. */
export function webOrigin(url: string | undefined): string | undefined {
  return url && /^https?:/.test(url) ? new URL(url).origin : undefined;
}

/** The match pattern that gives access to an origin. Firefox takes no port in one. */
export function originPattern(origin: string): string {
  const { protocol, hostname } = new URL(origin);
  return `${protocol}//${hostname}/*`;
}

/** What PGen must be allowed before it can answer the browser's own login prompt for an origin. */
export function promptAccess(origin: string): Permissions.Permissions {
  return { permissions: ['webRequest', 'webRequestAuthProvider'], origins: [originPattern(origin)] };
}
