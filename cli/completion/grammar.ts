// What may be typed where, worked out from the command table. A path is the words before the cursor, less flags.
import type { Flag } from '../../io/arguments.ts';
import type { Command } from '../terminal/command.ts';
import { COMMON_FLAGS, FLAGS, type FlagName } from '../terminal/flags.ts';

export type Choices = [after: string, words: string[]][];

export interface Grammar {
  /** The fixed words that may follow a path. */
  words: Choices;
  /** The paths that a service may follow. */
  services: string[];
  /** The flags of the paths that start with a command's name. The longest names come first. */
  flags: Choices;
  /** The flags of `pgen SERVICE`. */
  serviceFlags: string[];
  /** Before the first word, any flag may come. */
  allFlags: string[];
  /** The flags that take a value, short forms included. */
  takeValue: string[];
  /** The values of the flags that have a fixed set. */
  values: Choices;
}

export function grammarOf(commands: Command[], shells: string[]): Grammar {
  const flags = Object.entries<Flag>(FLAGS);
  const spelt = (names: FlagName[]): string[] => [...new Set([...names, ...COMMON_FLAGS])].map((name) => `--${name}`);
  const lines = commands.flatMap(({ name, operands: [operand] }) => {
    const last = operand === 'SHELL' ? shells : alternatives(operand);
    return [name, `help ${name}`, ...last.map((word) => `${name} ${word}`)].map((line) => line.split(' '));
  });
  const words = new Map<string, string[]>();
  for (const line of lines) {
    for (const [index, word] of line.entries()) {
      const path = line.slice(0, index).join(' ');
      words.set(path, [...new Set([...(words.get(path) ?? []), word])]);
    }
  }
  const takeService = commands.filter(({ operands }) => /SERVICE|SITE|PATTERN/.test(operands[0] ?? ''));
  return {
    words: [...words],
    services: ['', ...takeService.map(({ name }) => name)],
    flags: commands.toSorted((a, b) => b.name.length - a.name.length).map(({ name, flags }) => [name, spelt(flags)]),
    serviceFlags: spelt(commands.find(({ name }) => name === 'get')?.flags ?? []),
    allFlags: flags.map(([name]) => `--${name}`),
    takeValue: flags.flatMap(([name, { value, short }]) =>
      value ? [`--${name}`, short ? `-${short}` : []].flat() : [],
    ),
    values: flags.flatMap(([name, { value }]): Choices => {
      const choices = alternatives(value);
      return choices.length > 0 ? [[`--${name}`, choices]] : [];
    }),
  };
}

/** The words of a placeholder such as `json|csv` or `[on|off]`. One such as FILE has none. */
function alternatives(placeholder = ''): string[] {
  return placeholder.split(/[[\]|]/).filter((word) => /^[a-z][a-z\d-]*$/.test(word));
}
