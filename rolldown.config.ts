// Builds the Node programs and the library into dist/, and the demo and the benchmark into build/.
import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { defineConfig, type OutputOptions, type Plugin, type RolldownOptions } from 'rolldown';
import { leanSsh2 } from './scripts/build/lean-ssh2.ts';
import { leanX11 } from './scripts/build/lean-x11.ts';
import { libraryTypes } from './scripts/build/library-types.ts';
import { licences } from './scripts/build/licences.ts';
import { precompile } from './scripts/build/precompile.ts';
import { NODE } from './server/openssh/layout.ts';

/**
 * `dist/NAME.cjs`, and in `dist/NAME/` what it loads only when needed. CommonJS starts faster than ES modules, and
 * ssh2 needs it. Its optional native parts stay out.
 */
function program(name: string, input: string, output: OutputOptions = {}, ...plugins: Plugin[]): RolldownOptions {
  const folder: Plugin = {
    name: 'program-folder',
    buildStart: () => rmSync(join('dist', name), { recursive: true, force: true }),
    writeBundle: () => chmodSync(join('dist', `${name}.cjs`), 0o755),
  };
  const names = { entryFileNames: `${name}.cjs`, chunkFileNames: `${name}/[name].cjs` };
  return {
    input,
    platform: 'node',
    plugins: [leanSsh2, leanX11, folder, ...plugins],
    external: ['cpu-features', /\.node$/],
    output: { format: 'cjs', dir: 'dist', dynamicImportInCjs: false, comments: false, ...names, ...output },
  };
}

function script(name: string, input: string): RolldownOptions {
  return {
    input,
    platform: 'node',
    external: ['puppeteer-core', 'ssh2', '@simplewebauthn/server'],
    output: { dir: `build/${name}`, cleanDir: true },
  };
}

export default defineConfig([
  program('pgen', 'cli/main.ts', {}, licences, precompile('pgen')),
  program('pgen-host', 'native-host/main.ts'),
  program('pgen-clear', 'client/clipboard/clear-main.ts'),
  program('pgen-server', 'server/main.ts', { codeSplitting: false }),
  program('pgen-shell', 'server/openssh/shell.ts', { codeSplitting: false, postBanner: `#!${NODE}` }),
  program('library', 'client/library/index.ts', {}, libraryTypes),
  script('demo', 'scripts/demo/main.ts'),
  script('bench', 'tests/bench/main.ts'),
]);
