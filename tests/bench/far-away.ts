// A server that is far away, or out of reach.
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { atEnd, makeUser, PGEN } from '../support/home.ts';
import { released } from '../support/released.ts';
import { exec, median, ms, mustHold, race, report, reportRatio } from './measure.ts';
import { openPopup, popupBrowser } from './popup.ts';
import { populate, remoteProfile } from './profiles.ts';

/** Sends the user's connections through a relay. Its `delay` is for each direction, in milliseconds. */
async function relayFor({ server, user }, delay) {
  const relay = { delay };
  const listener = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port: server.port, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('error', () => {}).on('close', () => setTimeout(() => to.destroy(), relay.delay));
      from.on('data', (chunk) => setTimeout(() => to.write(chunk), relay.delay));
    }
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => listener.close());
  const config = readFileSync(user.config, 'utf8');
  writeFileSync(user.config, config.replace(`:${server.port}"`, `:${listener.address().port}"`));
  return relay;
}

/** Counts by how much longer a fetch takes through a relay that adds 200 ms to each round trip. */
export async function roundTrips(name, remote) {
  const { user, pick } = remote;
  const relay = await relayFor(remote, 0);
  const delayedBy = (oneWay) => async (round) => {
    relay.delay = oneWay;
    mustHold(await user.pgen(pick(round).service), pick(round).password);
  };
  const [near, far] = await race(3, [delayedBy(25), delayedBy(125)]);
  report(
    `Round trips of a cold fetch from ${name}`,
    `${((far - near) / 200).toFixed(1)} and one for TCP; ${ms(near + 50)} at 50 ms each`,
  );
}

export async function offline() {
  for (const count of [1000, 10_000]) {
    const remote = await remoteProfile(count);
    const user = await makeUser();
    const local = { user, pick: await populate(user, count) };
    const gets =
      (program, { user, pick }, ...flags) =>
      (round) =>
        mustHold(
          exec(process.execPath, [program, pick(round).service, ...flags], { env: user.env }),
          pick(round).password,
        );
    const contenders = [gets(PGEN, remote, '--offline'), gets(PGEN, local), gets(released().pgen, local)];
    const [copy, ours, first] = await race(100, contenders);
    const size = `${count.toLocaleString('en')} accounts`;
    reportRatio(`\`pgen SERVICE --offline\`, ${size}`, copy, "the first release's local fetch", first);
    reportRatio(`\`pgen SERVICE\`, local server, ${size}`, ours, 'the first release', first);
    await relayFor(remote, 25);
    const [far, near] = [await firstPopup(remote), await firstPopup(local)];
    reportRatio(`First popup, server 50 ms away, ${size}`, far, 'with the local server', near);
  }
}

/** From the popup's opening until it lists the accounts, each time with no native host running. */
async function firstPopup({ user, pick }) {
  const browser = await popupBrowser(user);
  const times = [];
  for (let round = 0; round < 13; round++) {
    const { window, shown } = await openPopup(browser, pick(round).service);
    mustHold(await window.evaluate(() => document.body.textContent), 'me@example.org');
    if (round >= 2) times.push(shown);
    await window.close();
    for (const pid of hostsOf(user)) process.kill(pid);
    await sleep(300);
  }
  await browser.close();
  return median(times);
}

function hostsOf(user) {
  const has = (pid, file, text) => readFileSync(`/proc/${pid}/${file}`, 'latin1').includes(text);
  const isHost = (pid) => {
    try {
      return has(pid, 'cmdline', 'pgen-host') && has(pid, 'environ', `HOME=${user.dir}\0`);
    } catch {
      return false;
    }
  };
  const pids = readdirSync('/proc').map(Number).filter(isHost);
  if (pids.length === 0) throw new Error('No native host was running.');
  return pids;
}
