// The controls that shape a new password, with what the host says they come to.
import { toPgenError } from '../../../core/errors.ts';
import type { RecipeFlags } from '../../../core/trusted/recipe-flags.ts';
import { ask } from './background.ts';
import { field, input, select } from './components.ts';
import { h, setChildren } from './dom.ts';

export interface RecipeEditor {
  element: HTMLElement;
  flags(): RecipeFlags;
}

const CLASSES = [
  ['requirelower', 'a–z'],
  ['requireupper', 'A–Z'],
  ['requiredigit', '0–9'],
  ['requirespecial', 'Symbols'],
] as const;
const KINDS: [string, string][] = [
  ['characters', 'Characters'],
  ['words', 'Words'],
  ['pin', 'PIN'],
];
const USUAL_WORDS = 6;

/** Flags that have no control here, or whose control is left alone, come back as they were given. */
export function recipeEditor(initial: RecipeFlags): RecipeEditor {
  let flags = initial;
  const kind = select(KINDS, kindOf(initial));
  const size = input('', { type: 'number', min: 1, max: 999 });
  const controls = h('div', { class: 'stack' });
  const sizeField = h('div');
  const summary = h('p', { class: 'summary', 'aria-live': 'polite' });

  function set<Key extends keyof RecipeFlags>(key: Key, value: RecipeFlags[Key] | undefined): void {
    const { [key]: _, ...rest } = flags;
    flags = value === undefined ? rest : { ...rest, [key]: value };
    void describe();
  }

  async function describe(): Promise<void> {
    const asked = flags;
    const reply = await ask('recipe', { flags }).catch(toPgenError);
    if (asked !== flags) return;
    summary.classList.toggle('invalid', reply instanceof Error);
    if (reply instanceof Error) return setChildren(summary, reply.message);
    size.placeholder = String(reply.length ?? '');
    setChildren(summary, h('strong', {}, `${Math.floor(reply.bits)} bits`), ` ${reply.description}`);
  }

  function textField(label: string, value: string, change: (text: string | undefined) => void): HTMLElement {
    const control = input(value, { class: 'mono' });
    control.addEventListener('input', () => change(control.value || undefined));
    return field(label, control);
  }

  function classBox([flag, label]: (typeof CLASSES)[number]): HTMLElement {
    const box = h('input', { type: 'checkbox', checked: flags[flag] !== 0 });
    box.addEventListener('change', () => set(flag, box.checked ? initial[flag] || undefined : 0));
    return h('label', { class: 'check' }, box, label);
  }

  function moreOptions(): HTMLElement {
    const [required = '', ...others] = flags.requireone ?? [];
    const requireOne = (text: string | undefined): void => {
      const sets = [...(text ? [text] : []), ...others];
      set('requireone', sets.length > 0 ? sets : undefined);
    };
    const fields = h(
      'div',
      { class: 'stack' },
      h(
        'div',
        { class: 'columns' },
        textField('Include one of', required, requireOne),
        textField('Leave out', flags.exclude ?? '', (text) => set('exclude', text)),
      ),
      textField('Use only', flags.charset ?? '', (text) => set('charset', text)),
      textField('The site’s rules', flags.rules ?? '', (text) => set('rules', text)),
    );
    const label = flags.rules === undefined ? 'More options' : 'More options, and the site’s rules';
    return h('details', {}, h('summary', {}, label), fields);
  }

  function render(): void {
    size.value = String(flags.words ?? flags.length ?? '');
    setChildren(sizeField, field(kind.value === 'words' ? 'Number of words' : 'Length', size));
    const classes = h('div', { class: 'checks', role: 'group', 'aria-label': 'Characters' }, ...CLASSES.map(classBox));
    setChildren(controls, ...(kind.value === 'characters' ? [classes, moreOptions()] : []));
    void describe();
  }

  kind.addEventListener('change', () => {
    const fresh: Record<string, RecipeFlags> = { words: { words: USUAL_WORDS }, pin: { pin: true } };
    flags = kind.value === kindOf(initial) ? initial : (fresh[kind.value] ?? {});
    render();
  });
  size.addEventListener('input', () => {
    const count = /^\d{1,3}$/.test(size.value) ? Number(size.value) : undefined;
    if (kind.value === 'words') set('words', count ?? 0);
    else set('length', count);
  });
  render();
  const top = h('div', { class: 'columns' }, field('Password', kind), sizeField);
  return { element: h('div', { class: 'stack' }, top, controls, summary), flags: () => flags };
}

/** An account's own flags under the rules of `suggested`, if the two agree. Otherwise the suggestion. */
export async function underRules(own: RecipeFlags, suggested: RecipeFlags): Promise<RecipeFlags> {
  if (suggested.rules === undefined) return own;
  const both = { ...own, rules: suggested.rules };
  return ask('recipe', { flags: both }).then(
    () => both,
    () => suggested,
  );
}

function kindOf(flags: RecipeFlags): string {
  return flags.words !== undefined ? 'words' : flags.pin ? 'pin' : 'characters';
}
