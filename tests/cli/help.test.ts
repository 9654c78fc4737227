import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { COMMANDS } from '../../cli/command-table.ts';
import { version } from '../../package.json';
import { makeUser, PGEN, run } from '../support/home.ts';
import { onTerminal } from '../support/terminal.ts';

let user;
beforeAll(async () => {
  user = await makeUser();
});

test('--version and --help need no set-up, and help has examples for every command', async () => {
  const bare = async (...args) =>
    (await run(process.execPath, [PGEN, ...args], { env: { HOME: join(user.dir, 'none') } })).stdout;
  expect(await bare('--version')).toBe(`pgen ${version}\n`);
  const overview = await bare('--help');
  for (const { name } of COMMANDS) expect(overview).toContain(`\n  ${name} `);
  expect(await bare('rotate', '--help')).toMatch(
    /Usage: pgen rotate SERVICE.*Examples:\n {2}pgen rotate example.com.*--clip/s,
  );
  expect(await bare('help', 'keys')).toMatch(/pgen keys list.*pgen keys add/s);
});

test('pgen alone fits a small terminal, with everyday commands and the way to the rest', async () => {
  const { code, stdout, stderr } = await user.run([]);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(/Usage:.*pgen init.*pgen example\.com --clip.*"pgen --help"/s);
  const lines = stderr.trimEnd().split('\n');
  expect(lines.length).toBeLessThanOrEqual(24);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  const shown = [...stderr.matchAll(/^ {2}pgen ((?:[a-z]+ )+)/gm)].map(([, name]) => name.trim());
  expect(COMMANDS.map(({ name }) => name)).toEqual(expect.arrayContaining(['doctor', ...shown]));
});

describe('completions', () => {
  let options;
  beforeAll(async () => {
    for (const service of ['example.com', 'my bank', '$(touch owned)']) await user.pgen(service, '--quick');
    mkdirSync(join(user.dir, 'bin'));
    writeFileSync(join(user.dir, 'bin/pgen'), `#!/bin/sh\nexec '${process.execPath}' '${PGEN}' "$@"\n`, {
      mode: 0o755,
    });
    options = { cwd: user.dir, env: { ...user.env, PATH: `${join(user.dir, 'bin')}:${process.env.PATH}` } };
  });

  test.each([
    ['bash --norc -i', 'source <(pgen completion bash)'],
    ['zsh -f -i', 'autoload -U compinit; compinit -u; source <(pgen completion zsh)'],
  ])('%s completes commands, flags and service keys at its prompt', async (shell, load) => {
    const dialogue = [
      ['', `${load}; PS1='rea''dy '\r`],
      ['ready ', 'pgen exa\t--js\t\r'],
      ['"password"', 'pgen sho\tmy\t\r'],
      ['95 bits', 'exit\r'],
    ];
    const { screen } = await onTerminal(shell, dialogue, options);
    expect(screen).toContain('"service": "example.com"');
    expect(screen).toContain('service   my bank');
    expect(existsSync(join(user.dir, 'owned'))).toBe(false);
  });

  test('fish completes them too', async () => {
    const lines = ['pgen exa', 'pgen show my', 'pgen keys a', 'pgen x --throw'].map((line) => `complete -C '${line}'`);
    const { stdout } = await run(
      'fish',
      ['--no-config', '-c', `pgen completion fish | source; ${lines.join('; ')}`],
      options,
    );
    expect(stdout.split('\n')).toEqual(expect.arrayContaining(['example.com', 'my bank', 'add', '--throwaway']));
    expect(existsSync(join(user.dir, 'owned'))).toBe(false);
  });
});
