// PGen's Match block. sshd checks a change before it is made and after, and a bad one is taken back.
import { generateKeyPairSync } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { keyFromLine } from '../../core/trusted/ssh-key.ts';
import { readIfPresent, removeFile, replaceFile } from '../../io/files.ts';
import { DATA, SHELL } from './layout.ts';
import { attempt, execute, type Outcome } from './programs.ts';

const MAIN_CONFIG = '/etc/ssh/sshd_config';
const DROP_INS = '/etc/ssh/sshd_config.d';

export function defaultDropIn(user: string): string {
  return join(DROP_INS, `pgen-${user}.conf`);
}

function settingsFor(root: string): Record<string, string> {
  return {
    ChrootDirectory: root,
    ForceCommand: SHELL,
    AuthenticationMethods: 'publickey',
    PubkeyAuthentication: 'yes',
    AuthorizedKeysFile: join(root, DATA, 'authorized_keys'),
    AuthorizedKeysCommand: 'none',
    ExposeAuthInfo: 'yes',
    AcceptEnv: 'PGEN_*',
    DisableForwarding: 'yes',
    PermitTunnel: 'no',
    PermitUserRC: 'no',
    PermitTTY: 'yes',
    ClientAliveInterval: '60',
  };
}

/** It ends in `Match all`, so that a line added after it still applies to every user. */
export function matchBlock(user: string, root: string): string {
  const lines = Object.entries(settingsFor(root)).map(
    ([name, value]) => `  ${name} ${value.includes(' ') ? `"${value}"` : value}`,
  );
  const [begin, end] = markers(user);
  return `${begin}${[`Match User ${user}`, ...lines, 'Match all'].join('\n')}\n${end}`;
}

/** Has sshd judge the file as it would be, and changes nothing. */
export function checkBlock(file: string, user: string, root: string): void {
  checkEffect(file, user, root, withBlock(file, user, matchBlock(user, root)));
}

/** Gives a warning for each of the admin's settings that may keep the user out. */
export function writeBlock(file: string, user: string, root: string): string[] {
  return change(file, withBlock(file, user, matchBlock(user, root)), () => {
    const effective = checkEffect(wholeConfig(file), user, root);
    return ['AllowUsers', 'AllowGroups']
      .filter((name) => effective.get(name.toLowerCase())?.includes(user) === false)
      .map((name) => `sshd has an ${name} list that does not name ${user}. Add it, unless a pattern covers it.`);
  });
}

export function removeBlock(file: string, user: string): void {
  if (existsSync(file)) change(file, withBlock(file, user, ''), () => {});
}

/** The fingerprint of sshd's Ed25519 host key, or else of its first. */
export function sshdHostKey(file: string): string {
  const paths = effectiveSettings(sshd(['-T', '-f', wholeConfig(file)]), file).get('hostkey') ?? [];
  const keys = paths.filter(existsSync).flatMap((path) => keyFromLine(execute('ssh-keygen', ['-yf', path])) ?? []);
  const key = keys.find(({ type }) => type === 'ssh-ed25519') ?? keys[0];
  if (key) return key.fingerprint;
  throw new PgenError('not-found', 'sshd has no host key. Make them with "ssh-keygen -A".');
}

function markers(user: string): [string, string] {
  return [`# BEGIN PGen ${user} (pgen-server install rewrites this block)\n`, `# END PGen ${user}\n`];
}

/** Latin-1 keeps the admin's bytes as they are. */
function withBlock(file: string, user: string, block: string): Buffer {
  const text = readIfPresent(file)?.toString('latin1') ?? '';
  const added = Buffer.from(block).toString('latin1');
  const [begin, end] = markers(user);
  const [from, to] = [text.indexOf(begin), text.indexOf(end)];
  if (from < 0 && to < 0) return Buffer.from(`${text}${added && /[^\n]$/.test(text) ? '\n' : ''}${added}`, 'latin1');
  if (from >= 0 && to > from) return Buffer.from(text.slice(0, from) + added + text.slice(to + end.length), 'latin1');
  throw new PgenError('bad-config', `PGen's block in ${file} has lost its BEGIN or END line. Delete the rest of it.`);
}

function change<T>(given: string, text: Buffer, verify: () => T): T {
  const file = existsSync(given) ? realpathSync(given) : given;
  const before = readIfPresent(file);
  const mode = before ? statSync(file).mode & 0o777 : 0o644;
  // An empty file stays unless it is a drop-in: an Include line may name it.
  if (text.length === 0 && dirname(file) === DROP_INS) removeFile(file);
  else replaceFile(file, text, mode);
  try {
    return verify();
  } catch (error) {
    if (before) replaceFile(file, before, mode);
    else removeFile(file);
    throw error;
  }
}

function wholeConfig(file: string): string {
  return dirname(file) === DROP_INS ? MAIN_CONFIG : file;
}

/** In sshd the first value wins, so an earlier Match block can undo PGen's. `text` stands in for the file's content. */
function checkEffect(file: string, user: string, root: string, text?: Buffer): Map<string, string[]> {
  const scratch = mkdtempSync(join(tmpdir(), 'pgen-sshd-'));
  try {
    const [draft, hostKey] = [join(scratch, 'sshd_config'), join(scratch, 'host-key')];
    // A drop-in names no host key, and sshd checks nothing without one.
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    writeFileSync(hostKey, privateKey.export({ type: 'sec1', format: 'pem' }), { mode: 0o600 });
    if (text) writeFileSync(draft, text);
    const flags = ['-h', hostKey, '-f', text ? draft : file];
    effectiveSettings(sshd(['-t', ...flags]), file);
    const connection = `user=${user},host=localhost,addr=127.0.0.1,laddr=127.0.0.1,lport=22`;
    const effective = effectiveSettings(sshd(['-T', '-C', connection, ...flags]), file);
    for (const [name, wanted] of Object.entries(settingsFor(root))) {
      const found = effective.get(name.toLowerCase())?.filter((value) => !/^(LANG|LC_\w*\*?)$/.test(value)) ?? [];
      // Case matters only in the paths and the variables' names, which sshd prints as they were given.
      const isWanted = (value: string): boolean => (/^[a-z]+$/.test(wanted) ? value.toLowerCase() : value) === wanted;
      if (found.length > 0 && found.every(isWanted)) continue;
      throw new PgenError(
        'bad-config',
        `With ${file}, sshd would give ${user} "${name} ${found.join(' ')}" instead of "${wanted}". Its configuration is unchanged. Look for an earlier Match block, or a missing Include.`,
      );
    }
    return effective;
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** An sshd that has never run lacks the empty folder that its service makes, and then checks nothing. */
function sshd(args: string[]): Outcome {
  const outcome = attempt('sshd', args);
  const [, folder] = /^Missing privilege separation directory: (\/\S+)$/i.exec(outcome.stderr) ?? [];
  if (!folder) return outcome;
  mkdirSync(folder, { recursive: true, mode: 0o755 });
  return attempt('sshd', args);
}

/** By keyword in lower case. sshd prints them so before OpenSSH 10.4, and in mixed case from then on. */
function effectiveSettings({ ok, stdout, stderr }: Outcome, file: string): Map<string, string[]> {
  if (!ok) {
    throw new PgenError('bad-config', `sshd rejects ${file} (${stderr}). Its configuration is unchanged. Correct it.`);
  }
  const settings = new Map<string, string[]>();
  for (const [, name = '', value = ''] of stdout.matchAll(/^(\S+) (.*)$/gm)) {
    settings.set(name.toLowerCase(), [...(settings.get(name.toLowerCase()) ?? []), value]);
  }
  return settings;
}
