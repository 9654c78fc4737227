import { execFileSync } from 'node:child_process';
import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { pack, uint32 } from '../../../core/trusted/bytes.ts';
import { fingerprintOf, readStrings } from '../../../core/trusted/ssh-key.ts';
import { configure } from '../../support/config.ts';
import { atEnd, makeHome, makeKey, tempDir } from '../../support/home.ts';
import { startServer } from '../../support/server.ts';
import { listen, onBothServers, TRANSPORTS, userOf } from '../../support/ssh.ts';

/** A user whose real agent asks `script` to confirm each use of the key. A plain profile signs only to log in. */
async function confirmingUser(transport, script) {
  const askpass = join(tempDir(), 'askpass');
  writeFileSync(askpass, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const env = { SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force' };
  const user = await userOf(await startServer(), transport, { env, init: ['--plain'] });
  const password = await user.pgen('example.com', '--quick');
  user.sshAdd('-c', user.key.file);
  return { user, password, asked: () => readFileSync(`${askpass}.log`, 'utf8') };
}

/** An agent that holds a security key made in software, which signs as PROTOCOL.u2f describes. */
async function securityKey(kind) {
  const ed = kind === 'ed25519';
  const type = ed ? 'sk-ssh-ed25519@openssh.com' : 'sk-ecdsa-sha2-nistp256@openssh.com';
  const { publicKey, privateKey } = generateKeyPairSync(ed ? 'ed25519' : 'ec', { namedCurve: 'P-256' });
  const point = publicKey.export({ type: 'spki', format: 'der' }).subarray(ed ? -32 : -65);
  const blob = pack(type, ...(ed ? [] : ['nistp256']), point, 'ssh:');
  const sha256 = (data) => createHash('sha256').update(data).digest();
  const mpint = (bytes) =>
    Buffer.from(
      BigInt(`0x${bytes.toString('hex')}`)
        .toString(16)
        .replace(/^(..)*.$/, '0$&')
        .replace(/^[89a-f]/, '00$&'),
      'hex',
    );
  const key = {
    pub: join(tempDir(), 'sk.pub'),
    socket: join(tempDir(), 'agent'),
    fingerprint: fingerprintOf(blob),
    touched: true,
  };
  const answer = (request) => {
    if (request[0] === 11) return Buffer.concat([Buffer.of(12), uint32(1), pack(blob, 'security key')]);
    if (request[0] !== 13) return Buffer.of(5);
    const flagsAndCounter = Buffer.of(Number(key.touched), 0, 0, 0, 7);
    const signed = Buffer.concat([sha256('ssh:'), flagsAndCounter, sha256(readStrings(request.subarray(1), 2)[1])]);
    const raw = sign(ed ? null : 'sha256', signed, { key: privateKey, dsaEncoding: 'ieee-p1363' });
    const bare = ed ? raw : pack(mpint(raw.subarray(0, 32)), mpint(raw.subarray(32)));
    return Buffer.concat([Buffer.of(14), pack(Buffer.concat([pack(type, bare), flagsAndCounter]))]);
  };
  writeFileSync(key.pub, `${type} ${blob.toString('base64')}\n`);
  await listen((socket) => {
    let held = Buffer.alloc(0);
    socket.on('data', (chunk) => {
      held = Buffer.concat([held, chunk]);
      const [request] = readStrings(held, 1);
      if (!request) return;
      held = held.subarray(4 + request.length);
      socket.write(pack(answer(request)));
    });
  }, key.socket);
  return key;
}

describe('an agent that asks before it signs', () => {
  test.concurrent.for(TRANSPORTS)('may take 30 s, and is asked once, over %s', async (transport, { expect }) => {
    const { user, password, asked } = await confirmingUser(transport, 'sleep 30; echo asked >>"$0.log"');
    expect(await user.pgen('example.com')).toBe(password);
    expect(asked()).toBe('asked\n');
  });

  test.concurrent.for(TRANSPORTS)('may say no, over %s', async (transport, { expect }) => {
    const { user } = await confirmingUser(transport, 'exit 1');
    expect(await user.run(['example.com'])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('refused to sign'),
    });
  });
});

onBothServers((start) => {
  test('with 20 keys in the agent, only the pinned one is offered', async () => {
    const server = await start();
    const user = await userOf(server, 'auto');
    const password = await user.pgen('example.com', '--quick');
    const others = Array.from({ length: 19 }, () => makeKey());
    server.admin('authorize', others[0].pub);
    user.sshAdd('-D');
    user.sshAdd(...others.map(({ file }) => file), user.key.file);
    for (const transport of TRANSPORTS) {
      configure(user, { transport });
      expect(await user.pgen('example.com')).toBe(password);
    }
  });

  test.each(['ed25519', 'ecdsa'])('an %s security key works, when it is touched', async (kind) => {
    const [home, key] = [await makeHome(), await securityKey(kind)];
    const server = await start(key);
    home.env.SSH_AUTH_SOCK = key.socket;
    await home.pgen('init', '--quick', ...server.initArgs);
    expect(await home.pgen('example.com', '--quick')).toBe(await home.pgen('example.com'));
    key.touched = false;
    expect((await home.run(['example.com'])).stderr).toContain('does not accept the key');
  });
});

test.each(['ed25519', 'rsa'])('gpg-agent gives the same passwords as ssh-agent with an %s key', async (type) => {
  const server = await startServer();
  const user = await userOf(server, 'auto', { key: makeKey(type) });
  const password = await user.pgen('example.com', '--quick');

  const home = await makeHome({ key: user.key });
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
  home.sshAdd(user.key.file);

  await home.pgen('init', '--quick', ...server.initArgs);
  for (const transport of TRANSPORTS) {
    configure(home, { transport });
    expect(await home.pgen('example.com')).toBe(password);
  }
});
