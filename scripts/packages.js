// Installs the npm packages, unless those of the lock file are there. It runs before anything is built, on any system.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {});
const { packages } = read('package-lock.json');
const folders = Object.keys(packages[''].devDependencies).map((name) => `node_modules/${name}`);

if (folders.some((folder) => read(`${folder}/package.json`).version !== packages[folder].version)) {
  console.error('Installing npm packages');
  // Under `npm install --global` of a git URL, npm's own settings would send these to the global folder.
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund --global=false --prefix=. --loglevel=error', {
    stdio: ['ignore', 2, 2],
  });
}
