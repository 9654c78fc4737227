// One password, by each way there is to get one.
import { join } from 'node:path';
import { makeKey, makeUser, PGEN } from '../support/home.ts';
import { startHost } from '../support/host.ts';
import { NO_SSHD, startSshd } from '../support/sshd.ts';
import { roundTrips } from './far-away.ts';
import { exec, ms, mustHold, peakMegabytes, race, report, reportRatio } from './measure.ts';
import { passStore, populate, remoteProfile } from './profiles.ts';

const BROWSERPASS = '/usr/lib/browserpass/browserpass-native';

function pgenGets(user, pick) {
  return (round) =>
    mustHold(exec(process.execPath, [PGEN, pick(round).service], { env: user.env }), pick(round).password);
}

function hostOf({ user, pick }) {
  const host = startHost(user);
  const fetch = async (round) => {
    const { password, ...account } = pick(round);
    const origin = `https://${account.service}`;
    mustHold((await host.call('fill', { account, target: { origin, topOrigin: origin } })).secret, password);
  };
  const lookUp = async (round) =>
    mustHold((await host.call('match', { origin: `https://${pick(round).service}` })).accounts[0].id, pick(round).id);
  return { ...host, fetch, lookUp };
}

export async function besidePass() {
  const remote = await remoteProfile(1000);
  const { pick } = remote;
  const env = passStore(pick.entries);
  const browserpass = (round) => {
    const settings = { stores: { one: { id: 'one', name: 'one', path: env.PASSWORD_STORE_DIR } } };
    const request = Buffer.from(
      JSON.stringify({ action: 'fetch', settings, storeId: 'one', file: `${pick(round).service}.gpg` }),
    );
    const input = Buffer.concat([Buffer.from(Uint32Array.of(request.length).buffer), request]);
    mustHold(exec(BROWSERPASS, [], { env, input }), pick(round).password);
  };
  const contenders = [hostOf(remote).fetch, browserpass];
  for (const [work, rounds, turn] of [
    ['One password through a running host, server over SSH, in turns of 50', 6, 50],
    ['The same in turns of 1, each after another program has run', 300, 1],
  ]) {
    const [ours, theirs] = await race(rounds, contenders, turn);
    reportRatio(work, ours, 'browserpass-native', theirs);
  }

  const local = await makeUser();
  const [ours, node, pass] = await race(100, [
    pgenGets(local, await populate(local, 1000)),
    () => exec(process.execPath, ['-e', '0'], { env: local.env }),
    (round) => mustHold(exec('pass', ['show', pick(round).service], { env }), pick(round).password),
  ]);
  reportRatio('`pgen SERVICE`, local server', ours, '`node -e 0`', node);
  report('The same, beside `pass show`', `\`pass show\` ${ms(pass)}; ratio ${(ours / pass).toFixed(2)}`);
}

export async function throughSshd() {
  const work = '`pgen SERVICE` through sshd and the chroot';
  if (NO_SSHD) return report(work, `skipped: ${NO_SSHD}`);
  const sealed = await remoteProfile(1000, startSshd);
  const { server } = sealed;
  const key = makeKey();
  server.admin('authorize', key.pub);
  const plain = await makeUser([...server.initArgs, '--plain'], { key });
  const pick = await populate(plain, 1000);
  const options = [
    `UserKnownHostsFile=${join(plain.dir, 'known')}`,
    'StrictHostKeyChecking=accept-new',
    'IdentityFile=none',
  ];
  const stock = (round) => {
    const flags = [...options, `SetEnv=PGEN_SERVICE=${pick(round).service}`].flatMap((option) => ['-o', option]);
    mustHold(exec('ssh', ['-T', '-F', 'none', ...flags, server.url], { env: plain.env }), pick(round).password);
  };
  const [ours, theirs] = await race(40, [pgenGets(sealed.user, sealed.pick), stock]);
  reportRatio(work, ours, 'stock `ssh`', theirs);
  await roundTrips('sshd', sealed);
  await roundTrips('the standalone server', await remoteProfile(1000));
}

export async function atScale() {
  const profiles = [await remoteProfile(1000), await remoteProfile(10_000)];
  const [small, large] = profiles.map(hostOf);
  const times = await race(1000, [large.fetch, small.fetch, large.lookUp, small.lookUp]);
  reportRatio('Warm fetch at 10,000 accounts', times[0], 'at 1,000', times[1]);
  reportRatio('Site look-up at 10,000 accounts', times[2], 'at 1,000', times[3]);
  await large.call('search', { text: 'site' });
  const [host, server] = [large.process.pid, profiles[1].server.process.pid].map(peakMegabytes);
  report(
    'Peak memory at 10,000, a search of all included',
    `host ${host.toFixed(0)} MB; server ${server.toFixed(0)} MB`,
  );
}
