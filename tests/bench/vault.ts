// A KeePass database of 10,000 entries, beside KeePassXC opening the same file.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { database, entry, group, keepassxc } from '../client/import/keepass/vaults.ts';
import { makeUser, PGEN } from '../support/home.ts';
import { exec, median, mustHold, report } from './measure.ts';

const ROUNDS = 3;

/** Each has a title, a login, an address with a path, a note and a custom field. Every fifth has an earlier password. */
function login(n) {
  const strings = {
    Title: `Site number ${n}`,
    UserName: `user${n}`,
    Password: `secret-${n}`,
    URL: `https://site${n}.example/login`,
    Notes: `A note about site ${n}.`,
    PIN: `${1000 + n}`,
  };
  return entry(strings, n % 5 ? '' : `<History>${entry({ ...strings, Password: `old-${n}` })}</History>`);
}

function timed(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

export async function importingVault() {
  const first = await makeUser();
  const [xml, theirs, ours, preload, peak] = ['v.xml', 'theirs.kdbx', 'ours.kdbx', 'peak.cjs', 'peak'].map((name) =>
    join(first.dir, name),
  );
  const folder = (f) => group(`Folder ${f}`, ...Array.from({ length: 100 }, (_, n) => login(f * 100 + n)));
  writeFileSync(xml, database(...Array.from({ length: 100 }, (_, f) => folder(f))));
  writeFileSync(
    preload,
    `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(peak)}, '' + process.resourceUsage().maxRSS));`,
  );
  keepassxc(['import', '-q', '-p', '-t', '100', xml, theirs], 'pw\npw\n');
  const pgen = ({ env }, ...args) =>
    exec(process.execPath, ['--require', preload, PGEN, ...args], { env, input: 'pw\n' });
  pgen(first, 'import', theirs, '--yes');
  pgen(first, 'export', '--output', ours);
  for (const [file, kind] of [
    [theirs, "KeePassXC's, with AES-KDF"],
    [ours, "PGen's, with Argon2id and 64 MiB"],
  ]) {
    const runs = [];
    for (let round = 0; round < ROUNDS; round++) {
      const user = await makeUser();
      // With a wrong password the program starts, derives the key and stops.
      const deriving = timed(() => {
        const { stderr } = spawnSync(process.execPath, [PGEN, 'import', file], { env: user.env, input: 'wrong\n' });
        mustHold(stderr.toString(), 'password is wrong');
      });
      const whole = timed(() => mustHold(pgen(user, 'import', file, '--yes'), '10000 new accounts'));
      const megabytes = Number(readFileSync(peak, 'utf8')) * 0.001024;
      mustHold(await user.pgen('site9995.example', '--previous'), 'old-9995');
      const peer = timed(() => mustHold(keepassxc(['export', '-q', '-f', 'csv', file], 'pw\n'), 'secret-9999'));
      runs.push({ beyond: whole - deriving, deriving, megabytes, peer });
    }
    const seconds = (name) => `${median(runs.map((run) => run[name])).toFixed(1)} s`;
    const megabytes = Math.max(...runs.map((run) => run.megabytes)).toFixed(0);
    report(
      `Import of a 10,000-entry KDBX file: ${kind}`,
      `${seconds('beyond')} beyond ${seconds('deriving')} of key derivation; ${megabytes} MB; keepassxc-cli lists it as CSV in ${seconds('peer')}`,
    );
  }
}
