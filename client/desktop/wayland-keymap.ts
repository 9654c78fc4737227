// The layout of PGen's virtual keyboard: a US one, whose third level holds the characters beyond ASCII.
// Programs that go by a key's place rather than its symbol so find ASCII where they expect it, and never a command.
import { keysymOf } from './keyboard.ts';

/** Each row's first key, as Linux numbers them, with its plain and its shifted characters. */
const ROWS: [first: number, plain: string, shifted: string][] = [
  [2, '1234567890-=', '!@#$%^&*()_+'],
  [16, 'qwertyuiop[]', 'QWERTYUIOP{}'],
  [30, "asdfghjkl;'`", 'ASDFGHJKL:"~'],
  [43, '\\zxcvbnm,./', '|ZXCVBNM<>?'],
];
const KEYS = ROWS.flatMap(([first, plain, shifted]) =>
  [...plain].map((char, index) => ({ code: first + index, chars: [char, shifted.charAt(index)] })),
);
const BLANKS = [
  { code: 15, chars: ['\t'] },
  { code: 57, chars: [' '] },
];

export const SHIFT_KEY = 42;
export const SHIFT = 0x01;
const MODIFIERS_BY_LEVEL = [0, SHIFT, 0x80];
/** How many extras one keymap holds. */
export const ROOM = KEYS.length;

export interface Keymap {
  /** In XKB's format. */
  text: string;
  strokes: Map<string, { code: number; modifiers: number }>;
}

export function keymapWith(extras: string[]): Keymap {
  const keys = [
    ...KEYS.map(({ code, chars }, index) => ({ code, chars: [...chars, ...extras.slice(index, index + 1)] })),
    ...BLANKS,
  ];
  const symbols = (chars: string[]): string => chars.map((char) => `0x${keysymOf(char).toString(16)}`).join(', ');
  const text = `xkb_keymap {
xkb_keycodes "pgen" {
  minimum = 8; maximum = 255;
  ${[...keys.map(({ code }) => code), SHIFT_KEY].map((code) => `<K${code}> = ${code + 8};`).join(' ')}
};
xkb_types "pgen" {
  include "complete"
  type "PGEN" { modifiers = Shift+Mod5; map[Shift] = Level2; map[Mod5] = Level3; };
};
xkb_compatibility "pgen" { include "complete" };
xkb_symbols "pgen" {
  ${keys.map(({ code, chars }) => `key <K${code}> { type = "PGEN", [${symbols(chars)}] };`).join('\n  ')}
  key <K${SHIFT_KEY}> { [Shift_L] };
  modifier_map Shift { <K${SHIFT_KEY}> };
};
};
`;
  const strokes = keys.flatMap(({ code, chars }) =>
    chars.map((char, level) => [char, { code, modifiers: MODIFIERS_BY_LEVEL[level] ?? 0 }] as const),
  );
  return { text, strokes: new Map(strokes) };
}
