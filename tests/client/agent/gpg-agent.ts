import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { atEnd, makeHome } from '../../support/home.ts';

/** An empty home whose agent is a real gpg-agent that holds `key`. */
export async function homeWithGpgAgent(key) {
  const home = await makeHome({ key });
  home.agent.kill();
  const folder = join(home.dir, '.gnupg');
  mkdirSync(folder, { mode: 0o700 });
  // gpg-agent wants a passphrase for each key that it takes in. This gives it none.
  const pinentry = join(folder, 'pinentry');
  writeFileSync(pinentry, '#!/bin/sh\necho OK\nwhile read -r line; do echo OK; [ "$line" = BYE ] && exit; done\n', {
    mode: 0o755,
  });
  writeFileSync(join(folder, 'gpg-agent.conf'), `enable-ssh-support\ndisable-scdaemon\npinentry-program ${pinentry}\n`);
  const gpgconf = (...args) =>
    execFileSync('gpgconf', ['--homedir', folder, ...args], { env: home.env, encoding: 'utf8' }).trim();
  gpgconf('--launch', 'gpg-agent');
  atEnd(() => gpgconf('--kill', 'gpg-agent'));
  home.env.SSH_AUTH_SOCK = gpgconf('--list-dirs', 'agent-ssh-socket');
  home.sshAdd(key.file);
  return home;
}
