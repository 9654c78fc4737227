// What an entry of an automatic export says of the account that it was written from, and which of its names have changed.
import { isDeepStrictEqual } from 'node:util';
import { writtenNames } from '../../export/kdbx/own-data.ts';
import type { Entry } from '../entries/entry.ts';
import type { Origin } from '../entries/reading.ts';
import type { Item } from './item.ts';

export type FoundNames = Pick<Entry, 'title' | 'folder' | 'tags' | 'urls'>;

/** A copy of an entry has the custom data of the original, but another id, and so is a new entry. */
export function originOf({ id, own, created }: Item, found: FoundNames): Origin | undefined {
  if (!own?.account || own.base?.entry !== id) return undefined;
  const { sites, titles } = own.account;
  // PGen gives an entry the time of its account's last change as that of its creation, in whole seconds.
  const time = (created && new Date(created.getTime() + 1000).toJSON()) ?? '';
  return { ...own.base, sites, titles, time, changed: changedNames(found, writtenNames(own.account)) };
}

export function changedNames(found: FoundNames, written: FoundNames): (keyof FoundNames)[] {
  const sorted = (tags: string[]): string[] => [...new Set(tags.map((tag) => tag.trim()).filter(Boolean))].sort();
  const [a, b] = [found, written].map((names) => ({ ...names, tags: sorted(names.tags) }));
  return (['title', 'folder', 'tags', 'urls'] as const).filter((name) => !isDeepStrictEqual(a?.[name], b?.[name]));
}
