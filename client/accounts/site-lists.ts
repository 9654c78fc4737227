// The loaded lists of sites that share their accounts, and of the pages on which sites change a password.
import * as v from 'valibot';
import { bareHost, parseUrl, splitSite } from '../../core/trusted/service-key.ts';
import { matchSites } from '../../core/trusted/site-match.ts';
import { readJsonFile } from '../../io/json-file.ts';
import { dataPath } from '../../io/paths.ts';

const hosts = v.array(v.string());
/** In each group, an account of a site in `from` is taken on the sites in `to`. */
const Shared = v.object({ format: v.literal(1), groups: v.array(v.object({ from: hosts, to: hosts })) });
const ChangePages = v.object({ format: v.literal(1), pages: v.array(v.object({ host: v.string(), url: v.string() })) });

/** The other domains whose accounts the site at `origin` takes. */
export function domainsSharedWith(origin: string): string[] {
  const groups = readJsonFile(dataPath('shared-sites.json'), Shared)?.groups ?? [];
  const covers = (domain: string): boolean => origin.includes(domain) && liesUnder(origin, domain);
  const domains = groups.flatMap(({ from, to }) => (to.some(covers) ? from : []));
  return [...new Set(domains)].filter((domain) => !covers(domain));
}

export function hasSiteUnder(sites: string[], domains: string[]): boolean {
  return sites.some((site) => domains.some((domain) => site.includes(domain) && liesUnder(`https://${site}`, domain)));
}

/** The listed page on which `site` changes a password. */
export function changePageOf(site: string): string | undefined {
  const pages = readJsonFile(dataPath('change-pages.json'), ChangePages)?.pages ?? [];
  const name = bareHost(splitSite(site).host);
  const fitting = pages.filter(({ host }) => name.endsWith(host) && liesUnder(`https://${name}`, host));
  return fitting.sort((a, b) => b.host.length - a.host.length)[0]?.url;
}

function liesUnder(address: string, domain: string): boolean {
  const url = parseUrl(address);
  return url !== undefined && ['exact', 'subdomain'].includes(matchSites([domain], url.origin));
}
