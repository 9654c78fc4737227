// The public list of sites' password rules, which is loaded only when the user asks.
import * as v from 'valibot';
import { hasCode } from '../../core/errors.ts';
import type { PageRules } from '../../core/protocols/native.ts';
import { combineRules } from '../../core/trusted/password-rules.ts';
import type { RecipeFlags } from '../../core/trusted/recipe-flags.ts';
import { makeRecipe } from '../../core/trusted/recipe-from-flags.ts';
import { bareHost, splitSite } from '../../core/trusted/service-key.ts';
import { readJsonFile } from '../../io/json-file.ts';
import { dataPath } from '../../io/paths.ts';
import type { Config } from '../config.ts';

export const PublicRules = v.record(
  v.string(),
  v.object({ 'password-rules': v.string(), 'exact-domain-match-only': v.optional(v.boolean()) }),
);
const Loaded = v.object({
  format: v.literal(1),
  sites: v.array(v.object({ host: v.string(), rules: v.string(), exact: v.boolean() })),
});

/** Of a list in the form of password-rules.json, the rules that can be used and the hosts of those that cannot. */
export function usableRules(list: v.InferOutput<typeof PublicRules>): {
  sites: v.InferOutput<typeof Loaded>['sites'];
  skipped: string[];
} {
  const entries = Object.entries(list).map(([host, entry]) => ({
    host: bareHost(host.toLowerCase()),
    rules: entry['password-rules'],
    exact: entry['exact-domain-match-only'] ?? false,
  }));
  const sites = entries.filter(({ rules }) => attempt(() => ({ rules })));
  return { sites, skipped: entries.filter((entry) => !sites.includes(entry)).map(({ host }) => host) };
}

/** Flags for a new password on `site`. Where they conflict, the page beats the loaded list, and both beat the config. */
export function suggestFlags(
  site: string | undefined,
  defaults: Config['defaults'],
  page: PageRules = {},
): RecipeFlags {
  const { saltFile: _file, passphrase: _passphrase, ...usual } = defaults ?? {};
  const lengths = (['minlength', 'maxlength'] as const).map((name) => (page[name] ? `${name}: ${page[name]};` : ''));
  const texts = [site && rulesOf(site), page.passwordrules, lengths.join(' ').trim()].flatMap((text) => text || []);
  for (const kept of [texts, texts.slice(1), texts.slice(-1), texts.slice(0, 1)].filter(({ length }) => length > 0)) {
    const flags =
      attempt(() => ({ ...usual, rules: combineRules(kept) })) ?? attempt(() => ({ rules: combineRules(kept) }));
    if (flags) return flags;
  }
  return usual;
}

function rulesOf(site: string): string | undefined {
  const { host } = splitSite(site);
  const sites = readJsonFile(dataPath('site-rules.json'), Loaded)?.sites ?? [];
  const fitting = sites.filter((entry) => entry.host === host || (!entry.exact && host.endsWith(`.${entry.host}`)));
  return fitting.sort((a, b) => b.host.length - a.host.length)[0]?.rules;
}

/** The flags, if they can be met. */
function attempt(make: () => RecipeFlags): RecipeFlags | undefined {
  try {
    const flags = make();
    makeRecipe(flags);
    return flags;
  } catch (error) {
    if (hasCode(error, 'bad-recipe')) return undefined;
    throw error;
  }
}
