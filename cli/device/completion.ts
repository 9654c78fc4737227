// Shell completions. Service keys come from `pgen list --names` a line at a time, and are never expanded as code.
import { PgenError } from '../../core/errors.ts';
import type { Flag } from '../../io/arguments.ts';
import { print } from '../../io/output.ts';
import type { Command } from '../terminal/command.ts';
import { FLAGS } from '../terminal/flags.ts';
import type { Invocation } from '../terminal/invocation.ts';

interface Words {
  commands: string[];
  /** Commands with a fixed set of second words. */
  seconds: [command: string, words: string[]][];
  takeService: string[];
  flags: string[];
  takeValue: string[];
}

const SHELLS = new Map([
  ['bash', bash],
  ['zsh', zsh],
  ['fish', fish],
]);

export function completion(commands: Command[]): (call: Invocation) => void {
  return ({ operand }) => {
    const script = SHELLS.get(operand);
    if (!script) throw new PgenError('usage', 'There are completions for bash, zsh and fish. Name one of those.');
    print(script(wordsOf(commands)));
  };
}

function wordsOf(commands: Command[]): Words {
  const names = commands.map(({ name }) => name.split(' '));
  const firsts = [...new Set(names.map(([first = '']) => first))];
  const seconds = firsts.map((first): [string, string[]] => [
    first,
    names.filter(([word]) => word === first).flatMap((words) => words.slice(1)),
  ]);
  const flags = Object.entries<Flag>(FLAGS);
  return {
    commands: firsts,
    seconds: [...seconds.filter(([, words]) => words.length > 0), ['completion', [...SHELLS.keys()]]],
    takeService: commands.filter(({ operands }) => /SERVICE|PATTERN/.test(operands[0] ?? '')).map(({ name }) => name),
    flags: flags.map(([name]) => `--${name}`),
    takeValue: flags.filter(([, { value }]) => value).map(([name]) => `--${name}`),
  };
}

function bash({ commands, seconds, takeService, flags, takeValue }: Words): string {
  return `_pgen() {
  local word=\${COMP_WORDS[COMP_CWORD]} command=\${COMP_WORDS[1]} choices='' services='' name
  COMPREPLY=()
  case \${COMP_WORDS[COMP_CWORD-1]} in ${takeValue.join('|')}) return ;; esac
  if [[ $word == -* ]]; then choices='${flags.join(' ')}'
  elif ((COMP_CWORD == 1)); then choices='${commands.join(' ')}' services=1
  else
    case $command in
${seconds.map(([command, words]) => `      ${command}) ((COMP_CWORD == 2)) && choices='${words.join(' ')}' ;;`).join('\n')}
      ${takeService.join('|')}|-*) services=1 ;;
    esac
  fi
  for name in $choices; do [[ $name == "$word"* ]] && COMPREPLY+=("$name"); done
  [[ $services ]] || return 0
  while IFS= read -r name; do
    printf -v name %q "$name"
    [[ $name == "$word"* ]] && COMPREPLY+=("$name")
  done < <(pgen list --names 2>/dev/null </dev/null)
  return 0
}
complete -o default -F _pgen pgen
`;
}

function zsh({ commands, seconds, takeService, flags, takeValue }: Words): string {
  return `#compdef pgen
_pgen() {
  local -a services
  case $words[CURRENT-1] in (${takeValue.join('|')}) _files; return ;; esac
  if [[ $PREFIX == -* ]]; then compadd -- ${flags.join(' ')}; return; fi
  if ((CURRENT == 2)); then compadd -- ${commands.join(' ')}
  else
    case $words[2] in
${seconds.map(([command, words]) => `      (${command}) if ((CURRENT == 3)); then compadd -- ${words.join(' ')}; else _files; fi; return ;;`).join('\n')}
      (${takeService.join('|')}|-*) ;;
      (*) _files; return ;;
    esac
  fi
  services=(\${(f)"$(pgen list --names 2>/dev/null </dev/null)"})
  compadd -a services
}
if [[ $funcstack[1] == _pgen ]]; then _pgen "$@"; else compdef _pgen pgen; fi
`;
}

function fish({ commands, seconds, takeService, flags, takeValue }: Words): string {
  const services = "-f -a '(pgen list --names 2>/dev/null </dev/null)'";
  const lines = [
    `-n __fish_use_subcommand -f -a '${commands.join(' ')}'`,
    `-n __fish_use_subcommand ${services}`,
    `-n '__fish_seen_subcommand_from ${takeService.join(' ')}' ${services}`,
    ...seconds.map(
      ([command, words]) =>
        `-n '__fish_seen_subcommand_from ${command}; and not __fish_seen_subcommand_from ${words.join(' ')}' -f -a '${words.join(' ')}'`,
    ),
    ...flags.map((flag) => `-l ${flag.slice(2)}${takeValue.includes(flag) ? ' -r' : ''}`),
  ];
  return lines.map((line) => `complete -c pgen ${line}\n`).join('');
}
