import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, tempDir } from './home.ts';

/** A copy of the checkout with nothing built, in which a test may build. Its path has a space. */
export function copyCheckout() {
  const checkout = join(tempDir(), 'a checkout');
  const skipped = ['.git', '.demo', 'node_modules', 'dist', 'build'].map((name) => join(ROOT, name));
  cpSync(ROOT, checkout, { recursive: true, filter: (path) => !skipped.includes(path) });
  // Linked one by one, so that nothing done to the copy's folder can reach the real one.
  mkdirSync(join(checkout, 'node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((each) => /^[^.]|^\.bin$/.test(each))) {
    symlinkSync(join(ROOT, 'node_modules', name), join(checkout, 'node_modules', name));
  }
  return checkout;
}

/** Gives a copy the programs that are built already, and a build that does nothing. One test of the build is enough. */
export function skipBuild(checkout) {
  cpSync(join(ROOT, 'dist'), join(checkout, 'dist'), { recursive: true });
  writeFileSync(join(checkout, 'scripts/build.js'), '');
  return checkout;
}
