#!/usr/bin/env node
import { Agent } from '../client/agent/ssh-agent.ts';
import { Profile } from '../client/profiles/pinned-profile.ts';
import { PgenError, toPgenError } from '../core/errors.ts';
import { Arguments } from '../io/arguments.ts';
import { note, print, reportError } from '../io/output.ts';
import { heldSignals } from '../io/signals.ts';
import { version } from '../package.json';
import { GET } from './accounts/get.ts';
import { isLoneService } from './lone-word.ts';
import type { Command } from './terminal/command.ts';
import { COMMON_FLAGS, FLAGS, type FlagName } from './terminal/flags.ts';
import { Invocation } from './terminal/invocation.ts';

async function main(args: Arguments<FlagName>): Promise<void> {
  if (args.has('version')) return print(`pgen ${version}\n`);
  const asksHelp = args.words[0] === 'help' && args.unquoted > 0;
  const words = args.words.slice(Number(asksHelp));
  const mayBeCommand = args.unquoted > 0 && !isLoneService(args);
  const commands = mayBeCommand ? (await import('./command-table.ts')).COMMANDS : [];
  const group = commands.filter(({ name }) => name.split(' ')[0] === words[0]);
  const named = group.find(({ name }) => name === words[0] || name === `${words[0]} ${words[1]}`);
  if (asksHelp || args.has('help') || words.length === 0) {
    const { briefHelp, help } = await import('./help.ts');
    if (asksHelp || args.has('help')) return print(help(named ? [named] : group));
    note(briefHelp());
    throw new PgenError('usage', 'Name a service or a command.');
  }
  if (group.length > 0 && !named) {
    throw new PgenError('usage', `Use one of: ${group.map(({ name }) => `pgen ${name}`).join(', ')}.`);
  }
  if (!named && words.length > 1) {
    const [word = ''] = words;
    const { verbHint } = await import('./terminal/verbs.ts');
    throw new PgenError(
      'usage',
      `There is no command "${word.slice(0, 80)}".${verbHint(word)} Quote a service that has spaces. See "pgen --help".`,
    );
  }
  const command = named ?? GET;
  const given = words.slice(named?.name.split(' ').length ?? 0);
  checkUsage(command, given, args.given);
  const { operands, get, file } = given.some((operand) => operand.includes('://'))
    ? (await import('./reference-operands.ts')).expandReferences(command, given, args)
    : { operands: given, get: undefined, file: undefined };
  if (file !== undefined)
    return (await import('./files/read.ts')).getReferenced(new Invocation(args, operands, true), file);
  const run = await (get ? (await import('./accounts/parts.ts')).getterOf(get, args) : command.load());
  await run(new Invocation(args, operands, command.reads));
}

function checkUsage({ name, operands, flags }: Command, given: string[], givenFlags: FlagName[]): void {
  const see = `See "pgen ${name} --help".`;
  const stray = givenFlags.find((flag) => !flags.includes(flag) && !COMMON_FLAGS.includes(flag));
  if (stray) throw new PgenError('usage', `"pgen ${name}" has no flag --${stray}. ${see}`);
  const most = operands.at(-1)?.endsWith('…') ? Infinity : operands.length;
  if (given.length > most || given.length < operands.filter((operand) => !operand.startsWith('[')).length) {
    throw new PgenError(
      'usage',
      `"pgen ${name}" takes ${operands.join(' ') || 'flags only'}; quote a name that has spaces. ${see}`,
    );
  }
}

function fail(cause: unknown): void {
  const { code, message } = toPgenError(cause);
  // What follows `--` may be another program's flags.
  if (process.argv.find((arg) => arg === '--json' || arg === '--') === '--json') {
    note(JSON.stringify({ error: { code, message } }));
    process.exit(code === 'usage' ? 2 : 1);
  }
  process.exit(reportError('pgen', cause));
}

// A prompt at each signature is routine for some users, so it adds nothing to their scripts' output.
Agent.onWait = (text, isRoutine) => {
  if (!isRoutine || process.stderr.isTTY) note(text);
};
Profile.onProgress = (task, done, total) => note(`${task}: ${done} of ${total}`);
process.on('uncaughtException', fail);
Promise.resolve()
  .then(() => main(new Arguments('pgen', FLAGS, process.argv.slice(2))))
  .finally(heldSignals)
  .then(() => process.exit(), fail);
