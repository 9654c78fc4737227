// Full profiles for PGen, and a pass store with the same accounts for its peers.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Device } from '../../client/device/device.ts';
import { createAccount } from '../../core/accounts/changes.ts';
import { NO_BYTES } from '../../core/trusted/secret-version.ts';
import { atEnd, makeKey, makeUser, tempDir } from '../support/home.ts';
import { startServer } from '../support/server.ts';
import { exec } from './measure.ts';

/** Opens a home's profile in this process. */
export async function openProfile(user) {
  for (const name of Object.keys(process.env)) if (name.startsWith('XDG_')) delete process.env[name];
  Object.assign(process.env, user.env);
  const device = await Device.open(false);
  atEnd(() => device.close());
  return device.profile();
}

/** Saves `count` derived accounts. Gives a function that picks one for each round, spread over them all. */
export async function populate(user, count, profile = undefined) {
  profile ??= await openProfile(user);
  const keyring = await profile.keyring();
  const labels = Array.from({ length: count }, (_, n) => ({
    label: keyring.newLabel({ service: `site${n}.example`, username: 'me@example.org' }, 'password'),
  }));
  const made = (await profile.withShares(labels)).map(({ label, share }) => {
    const { version, text } = keyring.makeVersion({ label, share, salt: NO_BYTES }, 'none', { flags: {} });
    return {
      account: createAccount({ ...label, sites: [label.service] }, [{ field: 'password', version }]),
      password: text,
    };
  });
  await profile.save(made.map(({ account }) => account));
  const entries = made.map(({ account: { service, id }, password }) => ({
    service,
    id,
    profile: profile.pin.id,
    password,
  }));
  return Object.assign((round) => entries[(round * 7919) % count], { entries });
}

/** A device that has used its profile since it was filled, so that its offline copy is up to date. */
export async function remoteProfile(count, start = startServer, flags = []) {
  const key = makeKey();
  const server = await start(key);
  const user = await makeUser([...server.initArgs, ...flags], { key });
  const pick = await populate(user, count);
  await user.pgen(pick(0).service);
  return { server, user, pick };
}

/** The key is Curve25519 with no passphrase, which is pass at its fastest. Gives the environment that uses it. */
export function passStore(entries) {
  const home = tempDir();
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    GNUPGHOME: join(home, 'gnupg'),
    PASSWORD_STORE_DIR: join(home, 'store'),
  };
  mkdirSync(env.GNUPGHOME, { mode: 0o700 });
  atEnd(() => exec('gpgconf', ['--kill', 'all'], { env }));
  exec('gpg', ['--batch', '--passphrase', '', '--quick-gen-key', 'bench', 'future-default'], { env });
  exec('pass', ['init', 'bench'], { env });
  for (const { service, password } of entries) {
    const output = join(env.PASSWORD_STORE_DIR, `${service}.gpg`);
    exec('gpg', ['--batch', '--encrypt', '--recipient', 'bench', '--output', output], {
      env,
      input: `${password}\nlogin: me@example.org\n`,
    });
  }
  return env;
}
