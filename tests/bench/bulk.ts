// Many clients, and many rows.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readSecret } from '../../client/secrets/read.ts';
import { Salts } from '../../client/secrets/salts.ts';
import { pickVersion } from '../../core/trusted/account.ts';
import { makeKey, makeUser, PGEN } from '../support/home.ts';
import { startServer } from '../support/server.ts';
import { exec, mustHold, race, report } from './measure.ts';
import { openProfile, populate } from './profiles.ts';

const SECONDS = 5;

/** The clients run the product's own code in this process, so they take their share of the machine. */
export async function manyClients() {
  const keys = Array.from({ length: 100 }, () => makeKey());
  const server = await startServer(...keys);
  const clients = [];
  for (const key of keys) {
    const user = await makeUser(server.initArgs, { key });
    const profile = await openProfile(user);
    clients.push({ profile, pick: await populate(user, 1000, profile), salts: new Salts(profile.pin.id, {}) });
  }
  const counts = { passwords: 0, errors: 0 };
  const fetch = async ({ profile, pick, salts }, round) => {
    const [account] = await profile.find(pick(round).service, { field: 'password' });
    const { text } = await readSecret(
      profile,
      { account, field: 'password', version: pickVersion(account, 'password') },
      salts,
    );
    mustHold(text, pick(round).password);
  };
  const start = performance.now();
  const keepFetching = async (client) => {
    for (let round = 0; performance.now() - start < SECONDS * 1000; round++) {
      await fetch(client, round).then(
        () => counts.passwords++,
        () => counts.errors++,
      );
    }
  };
  await Promise.all(clients.map(keepFetching));
  const rate = Math.round((counts.passwords * 1000) / (performance.now() - start));
  report('Standalone server, 100 clients', `${rate} passwords a second; ${counts.errors} errors`);
}

export async function importing() {
  const users = [];
  for (let count = 0; count < 6; count++) users.push(await makeUser());
  const [file, preload, peak] = ['rows.csv', 'peak.cjs', 'peak'].map((name) => join(users[0].dir, name));
  const rows = Array.from(
    { length: 10_000 },
    (_, n) => `site${n},https://site${n}.example/login,me,secret-${n},a note\n`,
  );
  writeFileSync(file, `name,url,username,password,note\n${rows.join('')}`);
  writeFileSync(
    preload,
    `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(peak)}, '' + process.resourceUsage().maxRSS));`,
  );
  const [time] = await race(3, [
    (round) => exec(process.execPath, ['--require', preload, PGEN, 'import', file, '--yes'], { env: users[round].env }),
  ]);
  mustHold(await users[5].pgen('site9999.example'), 'secret-9999');
  const megabytes = Number(readFileSync(peak, 'utf8')) * 0.001024;
  report('Import of 10,000 rows with notes, local server', `${(time / 1000).toFixed(1)} s; ${megabytes.toFixed(0)} MB`);
}
