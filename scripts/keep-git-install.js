// To install a git URL globally, npm clones it into a temporary folder and, unless given --install-links, leaves only a
// link to that folder, which it then deletes. With a real folder in the link's place, npm unpacks the package there.
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const { npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
const clone = realpathSync('.');

if (prefix && name && basename(clone).startsWith('git-clone')) {
  const installed = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (existsSync(installed) && lstatSync(installed).isSymbolicLink() && realpathSync(installed) === clone) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}
