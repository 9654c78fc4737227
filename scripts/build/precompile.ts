import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import type { Plugin } from 'rolldown';

/** Compiled code fits only the Node that made it. Any other finds no file of its name, and compiles the source. */
const CACHE_NAME = "['main', process.versions.node, process.platform, process.arch, 'v8'].join('.')";

const starter = (name: string): string => `#!/usr/bin/env node
// Runs ${name}/main.js. Compiling it takes a tenth of a whole run, so the build has done that already.
const { existsSync, readFileSync } = require('node:fs');
const [filename, cache] = ['main.js', ${CACHE_NAME}].map((file) => __dirname + '/${name}/' + file);
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
new (require('node:vm').Script)(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext()(exports, require);
`;

/** Moves the code of `dist/NAME.cjs` to `dist/NAME/main.js`, and puts V8's compilation of it beside. */
export function precompile(name: string): Plugin {
  return {
    name: 'precompile',
    writeBundle(): void {
      const [entry, folder] = [join('dist', `${name}.cjs`), join('dist', name)];
      const source = `(function (exports, require) {${readFileSync(entry, 'utf8').replace(/^#!.*/, '')}\n})\n`;
      writeFileSync(join(folder, 'main.js'), source);
      writeFileSync(join(folder, new Script(CACHE_NAME).runInThisContext()), compiledWhole(source));
      writeFileSync(entry, starter(name));
    },
  };
}

/** V8 would leave each function until its first call. It takes the result only under the flags that it was saved with. */
function compiledWhole(source: string): Buffer {
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  setFlagsFromString('--lazy');
  return script.createCachedData();
}
