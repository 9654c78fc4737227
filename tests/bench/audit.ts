// The audit of a full profile.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeKey, makeUser, PGEN } from '../support/home.ts';
import { startServer } from '../support/server.ts';
import { exec, mustHold, race, report } from './measure.ts';

const COUNT = 10_000;

/** One in ten is weak, one in ten is shared with one other account, and the rest are 16 to 32 random characters. */
function passwordOf(n) {
  const random = (seed) => createHash('sha256').update(`${seed}`).digest('base64');
  if (n % 10 === 0) return `dragon${n}`;
  return n % 10 === 1 ? random(`pair ${Math.floor(n / 20)}`).slice(0, 16) : random(n).slice(0, 16 + (n % 17));
}

/** Every password is a stored one, which is the slow case: a computed one is judged by its recipe. */
export async function auditing() {
  const key = makeKey();
  const user = await makeUser((await startServer(key)).initArgs, { key });
  const file = join(user.dir, 'rows.csv');
  const rows = Array.from({ length: COUNT }, (_, n) => `https://site${n}.example,me,${passwordOf(n)}\n`);
  writeFileSync(file, `url,username,password\n${rows.join('')}`);
  await user.pgen('import', file, '--yes');
  const audit = () => exec(process.execPath, [PGEN, 'audit', '--all'], { env: user.env });
  const [time] = await race(3, [() => mustHold(audit(), `Checked ${COUNT} passwords: ${COUNT / 5} to change.`)]);
  report('Audit of 10,000 stored passwords, server over SSH', `${(time / 1000).toFixed(1)} s`);
}
