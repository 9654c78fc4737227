// Paths inside the chroot.
export const NODE = '/bin/node';
export const SHELL = '/bin/pgen-shell';
export const DATA = '/data';
/** Where sshd puts the file that names the key that logged in. */
export const TMP = '/tmp';
/** What was installed, for upgrading and uninstalling. */
export const RECORD = '/pgen-install.json';
