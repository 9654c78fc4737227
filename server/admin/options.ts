import type { Arguments, Flag } from '../../io/arguments.ts';

export const FLAGS = {
  data: { value: 'DIR', help: 'the data folder (default: $XDG_DATA_HOME/pgen/server)' },
  listen: { value: 'HOST:PORT', help: 'serve: where to listen, such as 0.0.0.0:2222 or [::]:2222' },
  root: { value: 'DIR', help: 'install, uninstall: the chroot (default: /var/lib/pgen)' },
  user: { value: 'NAME', help: 'install: the user that clients log in as (default: pgen)' },
  'sshd-config': { value: 'FILE', help: 'install: where the Match block goes (default: a drop-in)' },
  'dry-run': { help: 'install, uninstall: say what would be done, and change nothing' },
  'delete-data': { help: 'uninstall: delete every profile too' },
  yes: { help: 'uninstall: do not ask before deleting the data' },
  json: { help: 'profiles, host-key: print JSON' },
  help: { short: 'h', help: 'show this help' },
  version: { help: 'show the version' },
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;
export type Options = Arguments<FlagName>;
