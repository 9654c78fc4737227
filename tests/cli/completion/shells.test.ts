import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { COMMANDS, GET } from '../../../cli/command-table.ts';
import { COMMON_FLAGS, FLAGS } from '../../../cli/terminal/flags.ts';
import { makeUser, PGEN, run } from '../../support/home.ts';
import { onTerminal, quote } from '../../support/terminal.ts';

/** Each prints what is offered for a line. zsh completes only at a prompt, so here its two builtins stand in. */
const ASK = {
  bash: (line) =>
    `COMP_WORDS=(${line.split(' ').map(quote).join(' ')}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _pgen; printf '%s\\n' "\${COMPREPLY[@]}"`,
  zsh: (line) => `words=(${line.split(' ').map(quote).join(' ')}); CURRENT=$#words; PREFIX=$words[-1]; _pgen`,
  fish: (line) => `complete -C ${quote(line)}`,
};
const ZSH_BUILTINS = `compdef() { :; }; _files() { :; }; compadd() { print -rl -- \${(M)\${(P)2}:#$PREFIX*}; }`;
const spelt = (flags) => [...new Set([...flags, ...COMMON_FLAGS])].map((flag) => `--${flag}`).sort();

let user;
beforeAll(async () => {
  user = await makeUser();
});

describe.each(Object.keys(ASK))('%s', (shell) => {
  let script;
  beforeAll(async () => {
    script = await user.pgen('completion', shell);
  });

  async function offered(lines) {
    const list = shell === 'fish' ? 'function pgen; echo example.com; end' : 'pgen() { echo example.com; }';
    const asks = lines.map((line) => `${ASK[shell](line)}; echo '===='`);
    const file = join(user.dir, `ask.${shell}`);
    writeFileSync(file, [list, shell === 'zsh' ? ZSH_BUILTINS : '', script, ...asks].join('\n'));
    const { stdout, stderr } = await run(shell, [file], { env: user.env, cwd: user.dir });
    expect(stderr).toBe('');
    const answers = stdout.split('====\n').map((text) => text.match(/^[^\t\n]+/gm)?.sort() ?? []);
    return Object.fromEntries(lines.map((line, index) => [line, answers[index]]));
  }

  test('every command completes, and then exactly its own flags', async () => {
    const expected = { 'pgen --': spelt(Object.keys(FLAGS)), 'pgen example.com --': spelt(GET.flags) };
    for (const { name, flags, operands } of COMMANDS) {
      const words = name.split(' ');
      for (const [index, word] of words.entries()) {
        expected[`pgen ${words.slice(0, index + 1).join(' ')}`] = expect.arrayContaining([word]);
      }
      expected[`pgen ${name} --`] = spelt(flags);
      if (/SERVICE|SITE|PATTERN/.test(operands[0])) expected[`pgen ${name} exa`] = ['example.com'];
    }
    expect(await offered(Object.keys(expected))).toEqual(expected);
  });

  test('fixed operands and values complete, wherever flags stand', async () => {
    const expected = {
      'pgen git-credential ': ['erase', 'get', 'store'],
      'pgen completion ': ['bash', 'fish', 'zsh'],
      'pgen export --format ': expect.arrayContaining(['csv', 'json']),
      'pgen --profile team show -u me exa': ['example.com'],
      'pgen get -- exa': ['example.com'],
      'pgen help aud': ['audit'],
      'pgen show --field exa': [],
    };
    expect(await offered(Object.keys(expected))).toEqual(expected);
  });
});

describe('at a prompt', () => {
  let options;
  beforeAll(async () => {
    await user.run(['store', 'localhost:3000'], { input: 'the-secret' });
    mkdirSync(join(user.dir, 'bin'));
    symlinkSync(PGEN, join(user.dir, 'bin/pgen'));
    writeFileSync(join(user.dir, 'bin/zq-deploy'), '#!/bin/sh\necho "deployed $A"\n', { mode: 0o755 });
    writeFileSync(join(user.dir, 'secrets.env'), 'A=pgen://localhost:3000\n');
    options = { cwd: user.dir, env: { ...user.env, PATH: `${join(user.dir, 'bin')}:${process.env.PATH}` } };
  });

  test.each([
    ['bash --norc -i', 'source <(pgen completion bash)'],
    ['zsh -f -i', 'autoload -U compinit; compinit -u; source <(pgen completion zsh)'],
  ])("%s completes a file, run's program, a port and a value after =", async (shell, load) => {
    const dialogue = [
      ['', `${load}; PS1='rea''dy '\r`],
      ['ready ', 'pgen run --dot\tsecrets\t-- zq-d\t\r'],
      ['deployed', 'pgen show localhost:3\t\r'],
      ['service ', 'echo; pgen export --yes --format=c\t\r'],
      ['password,', 'exit\r'],
    ];
    const { screen } = await onTerminal(shell, dialogue, options);
    expect(screen).toMatch(/deployed the-secret.*service +localhost:3000.*"the-secret"/s);
  });

  test("fish completes run's program, and none of pgen's flags after it", async () => {
    const script =
      "pgen completion fish | source; complete -C 'pgen run -- zq-d'; complete -C 'pgen run -- true --dot'";
    expect((await run('fish', ['--no-config', '-c', script], options)).stdout).toMatch(/^zq-deploy\b.*\n$/);
  });
});
