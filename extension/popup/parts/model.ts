// What the screens share.
import type { Salt, Summary } from '../../../core/protocols/native.ts';
import type { Page, PopupResult } from '../../protocol.ts';

export type Forms = PopupResult<'inspect'>;
export type Secret = Summary['secrets'][number];

/** The tab under the popup. */
export interface Tab {
  /** Absent unless it shows a web page. */
  page: Page | undefined;
  /** The service key of that page, or ''. */
  service: string;
  forms: Promise<Forms>;
}

/** An account in its latest known state, with the salt that the user gave for it. It lasts no longer than the popup. */
export interface Entry {
  account: Summary;
  salt?: Salt;
}

export function secretOf(account: Summary, field: string): Secret | undefined {
  return account.secrets.find((secret) => secret.field === field);
}

export function matchesPage({ match }: Summary): boolean {
  return match === 'exact' || match === 'subdomain';
}

/** The `origin` parameter of a request, if there is a page. */
export function originOf({ page }: Tab): { origin?: string } {
  return page ? { origin: page.origin } : {};
}

/** The parameters of a request that name an account and give its salt. */
export function accountOf({ account, salt }: Entry): Entry {
  return { account, ...(salt && { salt }) };
}
