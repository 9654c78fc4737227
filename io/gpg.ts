// The user's own gpg. Clear text passes through pipes only, and no key is looked up on the network.
import { spawnSync } from 'node:child_process';
import { PgenError } from '../core/errors.ts';
import { errno } from './files.ts';

const OPTIONS = ['--batch', '--quiet', '--disable-dirmngr', '--no-auto-key-locate', '--no-auto-key-retrieve'];

/** Gives undefined where the clear text is past `maxBytes`. */
export function gpgDecrypt(path: string, maxBytes: number): Buffer | undefined {
  return gpg(`decrypt ${path}`, ['--decrypt', '--', path], maxBytes);
}

/** Gives an ASCII-armoured message that each of the recipients can read, and nobody else. */
export function gpgEncrypt(text: string, recipients: string[]): string {
  const args = ['--encrypt', '--armor', '--no-encrypt-to', ...recipients.flatMap((id) => ['--recipient', id])];
  return String(gpg(`encrypt to ${recipients.join(', ')}`, args, Infinity, text));
}

function gpg(task: string, args: string[], maxBuffer: number, input?: string): Buffer | undefined {
  // Without GPG_TTY, gpg finds the terminal for its passphrase prompt through stdin.
  const stdin = input === undefined && process.stdin.isTTY ? 'inherit' : 'pipe';
  const { error, status, stdout, stderr } = spawnSync('gpg', [...OPTIONS, '--output', '-', ...args], {
    input,
    maxBuffer,
    stdio: [stdin, 'pipe', 'pipe'],
  });
  if (errno(error) === 'ENOBUFS') return undefined;
  if (!error && status === 0) return stdout;
  if (errno(error) === 'ENOENT') throw new PgenError('bad-file', `It takes gpg to ${task}. Install GnuPG.`);
  const said = String(stderr ?? '')
    .trim()
    .split('\n')
    .slice(-3)
    .join('\n  ');
  throw new PgenError(
    'bad-file',
    `gpg could not ${task}, so nothing was written:\n  ${said}\nCheck that gpg has the key and trusts it, then try again.`,
  );
}
