// KeePass's references to a field of another entry, such as {REF:P@I:46C9B1FFBD4ABC4BBB260C6190BAD20C}.
import { LIMITS } from '../../../core/limits.ts';
import type { Item } from './document.ts';

export const REFERENCE = /\{REF:([TUPANI])@([TUPANIO]):([^}]{1,1024})\}/gi;
const KEYS: Record<string, string> = { T: 'Title', U: 'UserName', P: 'Password', A: 'URL', N: 'Notes' };
/** For one text, and for the whole file. References that refer to references can multiply without end. */
const MOST = { steps: 100, searches: 1000, characters: LIMITS.importBytes };

export class References {
  /** Live entries first. */
  readonly #items: Item[];
  readonly #indexes = new Map<string, Map<string, Item | undefined>>();
  #searches = 0;
  #characters = 0;

  constructor(items: Item[]) {
    this.#items = [...items.filter(({ discarded }) => !discarded), ...items.filter(({ discarded }) => discarded)];
  }

  /** A reference that leads nowhere stays as it is. So does one that would bring a secret into a name. */
  resolve(text: string, isName: boolean): string {
    let steps = 0;
    const expand = (each: string, within: string[]): string =>
      each.replace(REFERENCE, (whole, wanted: string, where: string, sought: string) => {
        const isSpent = ++steps > MOST.steps || this.#characters > MOST.characters || within.includes(whole);
        if (isSpent || (isName && /[PN]/i.test(wanted))) return whole;
        const item = this.#find(where.toUpperCase(), sought.toLowerCase());
        const [found = whole] = item ? textsOf(item, wanted.toUpperCase()) : [];
        this.#characters += found.length;
        return expand(found, [...within, whole]);
      });
    return expand(text, []);
  }

  /** The first entry with that very text, as in KeePassXC; or else the only one that contains it, as in KeePass. */
  #find(where: string, sought: string): Item | undefined {
    const texts = (item: Item): string[] => textsOf(item, where).map((text) => text.toLowerCase());
    const index =
      this.#indexes.get(where) ??
      new Map(
        this.#items.toReversed().flatMap((item) => texts(item).map((text): [string, Item | undefined] => [text, item])),
      );
    this.#indexes.set(where, index);
    if (where === 'I') return index.get(sought.replaceAll('-', ''));
    if (!index.has(sought) && this.#searches++ < MOST.searches) {
      const holds = (text: string): boolean => text.replace(REFERENCE, '').includes(sought);
      const [only, another] = this.#items.filter((item) => !item.discarded && texts(item).some(holds));
      index.set(sought, another ? undefined : only);
    }
    return index.get(sought);
  }
}

function textsOf({ id, strings }: Item, letter: string): string[] {
  if (letter === 'I') return [id.toUpperCase()];
  if (letter !== 'O') return [strings.get(KEYS[letter] ?? '') ?? ''];
  return [...strings].flatMap(([key, text]) => (Object.values(KEYS).includes(key) ? [] : text));
}
