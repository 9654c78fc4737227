import { formatTable } from '../core/accounts/describe.ts';
import type { Flag } from '../io/arguments.ts';
import { COMMANDS } from './command-table.ts';
import type { Command } from './terminal/command.ts';
import { COMMON_FLAGS, FLAGS, type FlagName, RECIPE_FLAGS } from './terminal/flags.ts';

const USAGE = 'Usage: pgen SERVICE [FLAGS]\n       pgen COMMAND [FLAGS]';

/** What `pgen` alone says. It fits a terminal of 24 lines. */
export function briefHelp(): string {
  const everyday = formatTable([
    ['pgen init', 'set up this device'],
    ['pgen example.com', 'print its password, or create the account'],
    ['pgen example.com --clip', 'copy the password instead'],
    ['pgen list [PATTERN]', 'list or search your accounts'],
    ['pgen show SERVICE', "show an account's details, and no secret"],
    ['pgen rotate SERVICE', 'make a new password'],
    ['pgen store SERVICE', 'keep a password that you already have'],
    ['pgen import FILE', 'move in from another password manager'],
    ['pgen backup FILE --auto', 'write a backup, and keep it up to date'],
    ['pgen browser install', 'connect the browser extension'],
    ['pgen doctor', 'find out why something does not work'],
  ]);
  const more = '"pgen --help" lists every command, and "pgen COMMAND --help" explains one.';
  return `${[USAGE, section('Everyday commands', everyday), more].join('\n\n')}\n`;
}

/** The help of `commands`, or with none the overview. */
export function help(commands: Command[]): string {
  const sections = commands.length > 0 ? commands.flatMap(commandHelp) : overview();
  return `${[...sections, section('Every command takes', flagTable(COMMON_FLAGS))].join('\n\n')}\n`;
}

function overview(): string[] {
  return [
    'PGen computes passwords instead of storing them. Your SSH key is the only credential.',
    `${USAGE}      "pgen COMMAND --help" says more`,
    section('Examples', [
      'pgen init                          set up this device',
      'pgen example.com                   print its password, or create the account',
      'pgen example.com --clip            copy it instead',
      "pgen bank.example --length 12 --requireone='&*()'",
      'pgen rotate example.com            a new password; --previous gives the old one',
    ]),
    section('Commands', formatTable(COMMANDS.map((command) => [usage(command), command.summary]))),
    section(
      'Account flags',
      flagTable(['username', 'site', 'field', 'salt-file', 'passphrase', 'clip', 'previous', 'at', 'throwaway']),
    ),
    section('Recipe flags', flagTable(RECIPE_FLAGS)),
  ];
}

function commandHelp(command: Command): string[] {
  const { name, summary, more, flags, examples } = command;
  return [
    `Usage: pgen ${usage(command).replace(/ -- |$/, ' [FLAGS]$&')}`,
    `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.${more ? `\n${more}` : ''}`,
    section(
      'Examples',
      examples.map((example) => `pgen ${name} ${example}`.trim()),
    ),
    ...(flags.length > 0 ? [section('Flags', flagTable(flags))] : []),
  ];
}

function usage({ name, operands }: Command): string {
  return [name, ...operands].join(' ');
}

function flagTable(names: FlagName[]): string[] {
  return formatTable(
    names.map((name) => {
      const { value, short, help }: Flag = FLAGS[name];
      return [`${short ? `-${short},` : '   '} --${name}${value ? ` ${value}` : ''}`, help];
    }),
  );
}

function section(title: string, lines: string[]): string {
  return [`${title}:`, ...lines.map((line) => `  ${line}`)].join('\n');
}
