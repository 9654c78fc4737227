// The login shell in the chroot. sshd starts one for each session. Its arguments are never looked at.
import { PgenError } from '../../core/errors.ts';
import { keyFromLine } from '../../core/trusted/ssh-key.ts';
import { readIfPresent } from '../../io/files.ts';
import { lastWords } from '../sessions/last-words.ts';
import { serveSession } from '../sessions/session.ts';
import { AuthorizedKeys, RECHECK_MS } from '../storage/authorized-keys.ts';
import { DataFolder } from '../storage/data-folder.ts';
import { DATA } from './layout.ts';

const { SSH_USER_AUTH, SSH_ORIGINAL_COMMAND } = process.env;
const keys = new AuthorizedKeys(DATA);
const fingerprint = loggedInKey();

/** The one key that sshd says logged in, or nothing. */
function loggedInKey(): string {
  try {
    const methods = String((SSH_USER_AUTH && readIfPresent(SSH_USER_AUTH)) ?? '').split('\n');
    const [line = '', another] = methods.filter((method) => /^publickey /i.test(method));
    return (another === undefined && keyFromLine(line)?.fingerprint) || '';
  } catch {
    return '';
  }
}

function checkAuthorized(): void {
  if (!fingerprint) {
    throw new PgenError(
      'unauthorized',
      'sshd did not say which key logged in. Ask the server\'s admin to check its disk and run "pgen-server install" again.',
    );
  }
  keys.checkNotRevoked(fingerprint);
}

setInterval(() => {
  try {
    checkAuthorized();
  } catch (error) {
    process.stdout.write(lastWords(SSH_ORIGINAL_COMMAND, error));
    process.exit(1);
  }
}, RECHECK_MS);

// A client that has gone is no fault of the server's.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => process.exit(1));

void serveSession({
  data: new DataFolder(DATA),
  fingerprint,
  checkAuthorized,
  command: SSH_ORIGINAL_COMMAND,
  variables: new Map(Object.entries(process.env).map(([name, value = '']) => [name, value])),
  input: process.stdin,
  output: process.stdout,
  errors: process.stderr,
}).then((exitCode) => process.exit(exitCode));
