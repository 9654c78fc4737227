import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { fingerprintOf } from '../../core/trusted/ssh-key.ts';
import { note, printJson, printLines } from '../../io/output.ts';
import { installationIn } from '../openssh/chroot.ts';
import { DATA } from '../openssh/layout.ts';
import { sshdHostKey } from '../openssh/sshd-config.ts';
import { hostKeyIn } from '../standalone/host-key.ts';
import { StandaloneServer } from '../standalone/server.ts';
import { dataFolder, enterData } from './data.ts';
import type { Options } from './options.ts';

export async function serve(options: Options): Promise<void> {
  const [, host, port] = /^(\[[^\]]+\]|[^:[\]]+):(\d{1,5})$/.exec(options.value('listen') ?? '') ?? [];
  if (!host || Number(port) > 65535) {
    throw new PgenError('usage', 'serve needs --listen HOST:PORT, such as 0.0.0.0:2222 or [::]:2222.');
  }
  const folder = enterData(options);
  const bound = await new StandaloneServer(folder).listen(host.replace(/^\[|\]$/g, ''), Number(port));
  note(`Listening on ${host}:${bound} with host key ${standaloneFingerprint(folder)} and the data in ${folder}.`);
}

/** For the data in a chroot, the host key that clients meet is sshd's. */
export function hostKey(options: Options): void {
  const root = dirname(dataFolder(options));
  if (!existsSync(dataFolder(options))) note(`Making a new data folder and host key in ${dataFolder(options)}.`);
  const installed = join(root, DATA) === dataFolder(options) ? installationIn(root) : undefined;
  const fingerprint = installed ? sshdHostKey(installed.sshdConfig) : standaloneFingerprint(enterData(options));
  if (options.has('json')) printJson({ fingerprint });
  else printLines([fingerprint]);
}

function standaloneFingerprint(folder: string): string {
  return fingerprintOf(hostKeyIn(folder).getPublicSSH());
}
