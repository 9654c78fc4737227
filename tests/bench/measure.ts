import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Median milliseconds of each contender. They take turns of `turn` runs, so a change in load hits all alike. */
export async function race(rounds, contenders, turn = 1) {
  const times = contenders.map(() => []);
  for (let round = -3; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) {
      for (let run = 0; run < turn; run++) {
        const start = performance.now();
        await contender((round + 3) * turn + run);
        if (round >= 0) times[index].push(performance.now() - start);
      }
    }
  }
  return times.map(median);
}

/** Runs a whole process, which must succeed. Gives its stdout. */
export function exec(command, args, options) {
  const { status, stdout, stderr, error } = spawnSync(command, args, { maxBuffer: 2 ** 26, ...options });
  if (status !== 0) throw error ?? new Error(`${command} ${args.join(' ')} failed: ${stderr}`);
  return stdout.toString();
}

/** A fast wrong answer is no result. */
export function mustHold(text, wanted) {
  if (!text.includes(wanted)) throw new Error('A contender gave the wrong answer.');
}

export function peakMegabytes(pid) {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 0.001024;
}

export const ms = (value) => `${value.toFixed(value < 10 ? 2 : 0)} ms`;

export function report(work, figures) {
  console.log(`| ${work} | ${figures} |`);
}

export function reportRatio(work, ours, peer, theirs) {
  report(work, `${ms(ours)}; ${peer} ${ms(theirs)}; ratio ${(ours / theirs).toFixed(2)}`);
}
