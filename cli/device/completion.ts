import { PgenError } from '../../core/errors.ts';
import { print } from '../../io/output.ts';
import { type Grammar, grammarOf } from '../completion/grammar.ts';
import { bash, fish, zsh } from '../completion/shells.ts';
import type { Command } from '../terminal/command.ts';
import type { Invocation } from '../terminal/invocation.ts';

const SHELLS: Record<string, (grammar: Grammar) => string> = { bash, zsh, fish };

export function completion(commands: Command[]): (call: Invocation) => void {
  return ({ operand }) => {
    const script = Object.hasOwn(SHELLS, operand) && SHELLS[operand];
    if (!script) throw new PgenError('usage', 'There are completions for bash, zsh and fish. Name one of those.');
    print(script(grammarOf(commands, Object.keys(SHELLS))));
  };
}
