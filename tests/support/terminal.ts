import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { PGEN } from './home.ts';

export const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/**
 * Runs a shell command on a real pseudo-terminal. Each step of `dialogue` is [what to wait for, what to type].
 * What to type may be a function of the screen so far. Gives the exit code and all that the terminal showed.
 */
export async function onTerminal(command, dialogue, options) {
  const child = spawn('script', ['-qefc', command, '/dev/null'], {
    ...options,
    env: { TERM: 'xterm', SHELL: '/bin/sh', ...options.env },
  });
  const steps = [...dialogue];
  let [screen, seen] = ['', 0];
  child.stdout.setEncoding('utf8').on('data', (text) => {
    screen += text.replaceAll('\r', '');
    if (steps.length === 0 || !screen.includes(steps[0][0], seen)) return;
    seen = screen.length;
    const [, keys] = steps.shift();
    child.stdin.write(typeof keys === 'function' ? keys(screen) : keys);
  });
  const watchdog = setTimeout(() => child.kill('SIGKILL'), 110_000);
  const [code] = await once(child, 'close');
  clearTimeout(watchdog);
  if (code === null || steps.length > 0) throw new Error(`The terminal was waiting for "${steps[0]?.[0]}":\n${screen}`);
  return { code, screen };
}

/** Runs pgen on a terminal. Enter follows each answer. */
export function converse(home, args, dialogue = [], env = {}) {
  const steps = dialogue.map(([question, answer]) => [question, `${answer}\r`]);
  return onTerminal([process.execPath, PGEN, ...args].map(quote).join(' '), steps, {
    cwd: home.dir,
    env: { ...home.env, ...env },
  });
}
