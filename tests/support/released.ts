// A build of the released commit, for the tests of old and new programs together. It is made once, in build/released.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './home.ts';

const COMMIT = 'f57f058';
const BUILD = `git -C "$1" cat-file -e ${COMMIT} || git -C "$1" fetch --unshallow
  git -C "$1" archive ${COMMIT} | tar -x && rolldown -c && vite build --mode chrome`;

/** The paths of the released `pgen`, `server`, `host` and `chrome` extension. */
export function released() {
  const folder = join(ROOT, 'build/released', COMMIT);
  if (!existsSync(folder)) build(folder);
  const dist = (name) => join(folder, 'dist', name);
  return {
    pgen: dist('pgen.cjs'),
    server: dist('pgen-server.cjs'),
    host: dist('pgen-host.cjs'),
    chrome: dist('chrome'),
  };
}

/** Runs the released pgen in a home, as `home.run` runs the present one. */
export function runReleased(home, args, options = {}) {
  return run(process.execPath, [released().pgen, ...args], { cwd: home.dir, env: home.env, ...options });
}

function build(folder) {
  mkdirSync(join(folder, '..'), { recursive: true });
  const draft = mkdtempSync(`${folder}.`);
  try {
    symlinkSync(join(ROOT, 'node_modules'), join(draft, 'node_modules'));
    const env = { HOME: draft, PATH: `${join(ROOT, 'node_modules/.bin')}:${process.env.PATH}` };
    execFileSync('sh', ['-ec', BUILD, 'sh', ROOT], { cwd: draft, env, stdio: 'pipe' });
    renameSync(draft, folder);
  } catch (error) {
    // Another test file may have built it meanwhile.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
