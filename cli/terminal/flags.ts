import type { Flag } from '../../io/arguments.ts';

export const FLAGS = {
  username: { value: 'NAME', short: 'u', help: 'which account of the service' },
  'random-username': { help: 'make up the username of a new account' },
  site: { value: 'HOST', repeats: true, help: 'a further site that the account may fill on' },
  field: { value: 'NAME', help: 'another secret of the account than its password, such as pin' },
  'salt-file': { value: 'FILE', help: 'a file that the secret also depends on (a salt)' },
  passphrase: { help: 'a passphrase as its salt, from a prompt or stdin' },
  'no-salt': { help: 'no salt, whatever the config says' },

  length: { value: 'N', help: 'characters, 4 to 256 (default 16)' },
  requireone: { value: 'CHARS', repeats: true, help: 'at least one of these; adds them to the alphabet' },
  requirelower: { value: 'N', help: 'at least N lower-case letters; 0 bans them' },
  requireupper: { value: 'N', help: 'at least N upper-case letters; 0 bans them' },
  requiredigit: { value: 'N', help: 'at least N digits; 0 bans them' },
  requirespecial: { value: 'N', help: 'at least N other characters; 0 bans them' },
  charset: { value: 'CHARS', help: 'the whole alphabet' },
  exclude: { value: 'CHARS', help: 'characters to leave out' },
  'max-run': { value: 'N', help: 'the longest run such as aaa, abc or 321' },
  pin: { help: 'digits only (default length 6)' },
  words: { value: 'N', help: 'N words, 3 to 24' },
  rules: { value: 'TEXT', help: 'rules in the passwordrules language' },

  clip: { short: 'c', help: 'copy instead of printing, and clear after 45 s' },
  type: { help: 'type into the focused window instead of printing' },
  'type-login': { help: 'type the username, Tab and the secret' },
  qr: { help: 'draw a QR code instead of printing; with --field otp, the link for an authenticator app' },
  menu: { help: 'pick the account in a menu; SERVICE, if given, narrows it' },
  'menu-with': { value: 'PROGRAM', help: 'like --menu, in rofi, wofi, fuzzel, dmenu or fzf' },
  throwaway: { help: 'read and write no account; the same flags give the same password' },
  previous: { help: 'the version before the current one' },
  at: { value: 'VERSION', help: 'a version by its number or timestamp, as show lists them' },
  'new-username': { value: 'NAME', help: 'change the username' },
  'new-salt-file': { value: 'FILE', help: 'replace the salt by this file' },
  'new-passphrase': { help: 'replace the salt by a new passphrase' },
  'remove-site': { value: 'HOST', repeats: true, help: 'stop filling on a site, or in a confirmed frame' },
  purge: { help: 'erase it for good, with every version' },
  removed: { help: 'removed accounts, not those in use' },
  id: { value: 'ID', help: 'one of several accounts that have the same names' },
  names: { help: 'print service keys alone, each once' },
  limit: { value: 'N', help: 'how many entries, at most 1000 (default 50)' },

  'dry-run': { help: 'show the summary, and change nothing' },
  'keep-both': { help: 'import a conflicting row too, as SERVICE/2' },
  encoding: { value: 'NAME', help: 'of a file that is not Unicode, such as windows-1251' },
  format: { value: 'json|csv', help: 'json keeps everything (default); csv is for browsers and other managers' },
  output: { value: 'FILE', help: 'write to a file of mode 0600 instead of stdout' },
  'gpg-recipient': { value: 'ID', repeats: true, help: 'encrypt to this key with gpg' },
  partial: { help: 'leave out, and name, the secrets whose salt is not given' },

  env: { value: 'NAME=REF', repeats: true, help: 'a variable from a reference, pgen://SERVICE?username=…&field=…' },
  dotenv: { value: 'FILE', help: 'variables from a dotenv file, whose values may be references' },
  all: { help: 'every account' },
  breaches: { help: 'also look stored passwords up in Pwned Passwords, over the network' },
  'max-age': { value: 'DAYS', help: 'a password is old after this many days (default 365)' },

  server: { value: 'ADDRESS', help: 'ssh://USER@HOST:PORT, USER@HOST, an alias from ~/.ssh/config, or local' },
  'host-key': { value: 'SHA256:…', help: "the server's host key, as pgen-server host-key prints it" },
  key: { value: 'FILE|FINGERPRINT', help: 'which SSH key' },
  plain: { help: 'a plain profile: works with stock ssh, and trusts its server' },
  new: { help: 'make a profile although this key is a member of others' },
  owner: { help: 'may manage keys and take backups (default in a personal profile)' },
  member: { help: 'may use and change accounts (default in a named profile)' },
  auto: { help: 'refresh the file whenever this device sees the profile change' },
  'no-auto': { help: 'stop refreshing it; without FILE, every one' },
  'accept-loss': { help: 'stop warning of versions that the server has lost' },
  missing: { help: 'only add what the server lacks, and revert nothing' },
  browser: {
    value: 'NAME',
    repeats: true,
    help: 'chrome, chromium, brave, edge, vivaldi or firefox (default: those found)',
  },
  'user-data-dir': { value: 'DIR', help: "a Chromium browser's own data folder" },
  'extension-id': { value: 'ID', repeats: true, help: "also serve this extension, such as a store's copy of PGen" },

  profile: { value: 'NAME', help: 'a profile other than the default, by name or id' },
  quick: { short: 'q', help: 'ask nothing: create with defaults, never overwrite' },
  yes: { short: 'y', help: 'agree to the change without being asked' },
  json: { help: 'machine-readable output' },
  help: { short: 'h', help: 'show help' },
  version: { help: 'show the version' },
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

/** Every command takes these. */
export const COMMON_FLAGS: FlagName[] = ['profile', 'quick', 'yes', 'json', 'help', 'version'];
export const ACCOUNT_FLAGS: FlagName[] = ['username', 'field', 'salt-file', 'passphrase'];
export const DESKTOP_FLAGS: FlagName[] = ['type', 'type-login', 'qr', 'menu', 'menu-with'];
export const LOGIN_FLAGS: FlagName[] = ['server', 'host-key', 'key'];
export const RECIPE_FLAGS: FlagName[] = [
  'length',
  'requireone',
  'requirelower',
  'requireupper',
  'requiredigit',
  'requirespecial',
  'charset',
  'exclude',
  'max-run',
  'pin',
  'words',
  'rules',
];
