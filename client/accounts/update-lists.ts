// Loading the public lists about sites, which happens only when the user asks.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { PgenError } from '../../core/errors.ts';
import { tryJson } from '../../core/text.ts';
import { impliedSite, parseUrl } from '../../core/trusted/service-key.ts';
import { download } from '../../io/download.ts';
import { readUserFile } from '../../io/files.ts';
import { jsonFault, writeJsonFile } from '../../io/json-file.ts';
import { dataPath } from '../../io/paths.ts';
import { decodeText } from '../../io/text-file.ts';
import { PublicRules, usableRules } from './site-rules.ts';

const HOME = 'https://raw.githubusercontent.com/apple/password-manager-resources/main/quirks/';
const NAMES = ['password-rules.json', 'shared-credentials.json', 'change-password-URLs.json'];
const MAX_BYTES = 8 * 1024 * 1024;

const hosts = v.optional(v.array(v.string()));
const PublicGroups = v.array(v.object({ shared: hosts, from: hosts, to: hosts }));
const PublicPages = v.record(v.string(), v.string());

/** How much of each list was loaded. `loaded` and `skipped` are about password rules. */
export interface Counts {
  loaded: number;
  skipped: string[];
  sharedGroups?: number;
  changePages?: number;
}

interface List {
  file: string;
  content: object;
  counts: Partial<Counts>;
}

/**
 * Replaces the list that a file or URL holds, each list in a folder, or with no `source` all of them from their home.
 * If one cannot be read, none is replaced.
 */
export async function updateLists(source?: string): Promise<Counts> {
  const sources = source === undefined ? NAMES.map((name) => HOME + name) : sourcesIn(source);
  const lists = await Promise.all(sources.map(readList));
  for (const { file, content } of lists) writeJsonFile(dataPath(file), { format: 1, ...content });
  return Object.assign({ loaded: 0, skipped: [] }, ...lists.map(({ counts }) => counts));
}

function isUrl(source: string): boolean {
  return /^https?:\/\//i.test(source);
}

function sourcesIn(source: string): string[] {
  if (isUrl(source) || !existsSync(source) || !statSync(source).isDirectory()) return [source];
  const files = NAMES.map((name) => join(source, name)).filter((file) => existsSync(file));
  if (files.length > 0) return files;
  throw new PgenError('bad-file', `${source} holds none of ${NAMES.join(', ')}. Give a folder that does, or one file.`);
}

async function readList(source: string): Promise<List> {
  const text = decodeText(isUrl(source) ? await download(source, MAX_BYTES) : readUserFile(source, MAX_BYTES));
  const data = tryJson(text);
  const list = v.is(PublicGroups, data) ? groupList(data) : v.is(PublicPages, data) ? pageList(data) : undefined;
  if (list) return list;
  const rules = v.safeParse(PublicRules, data);
  const { sites, skipped } = usableRules(rules.success ? rules.output : {});
  if (sites.length > 0)
    return { file: 'site-rules.json', content: { sites }, counts: { loaded: sites.length, skipped } };
  const fault = rules.success ? 'has no rules that can be read and met' : jsonFault(text, rules.issues);
  throw new PgenError('bad-file', `${source} ${fault}. Give a list in the form of ${NAMES.join(', or of ')}.`);
}

function groupList(list: v.InferOutput<typeof PublicGroups>): List | undefined {
  const sitesOf = (names: string[]): string[] => names.flatMap((name) => impliedSite(name) ?? []);
  const groups = list
    .map(({ shared = [], from = shared, to = shared }) => ({ from: sitesOf(from), to: sitesOf(to) }))
    .filter(({ from, to }) => from.length > 0 && to.length > 0);
  if (groups.length === 0) return undefined;
  return { file: 'shared-sites.json', content: { groups }, counts: { sharedGroups: groups.length } };
}

function pageList(list: Record<string, string>): List | undefined {
  const pages = Object.entries(list)
    .map(([name, url]) => ({ host: impliedSite(name), url }))
    .filter(({ host, url }) => host && isUrl(url) && parseUrl(url));
  if (pages.length === 0) return undefined;
  return { file: 'change-pages.json', content: { pages }, counts: { changePages: pages.length } };
}
