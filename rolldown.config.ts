import { defineConfig, type RolldownOptions } from 'rolldown';
import { NODE } from './server/openssh/layout.ts';

/** CommonJS starts faster than ES modules, and ssh2 needs it. Its optional native parts stay out. */
function programs(input: Record<string, string>, output: RolldownOptions['output']): RolldownOptions {
  return {
    input,
    platform: 'node',
    external: ['cpu-features', /\.node$/],
    output: { format: 'cjs', dir: 'dist', entryFileNames: '[name].cjs', dynamicImportInCjs: false, ...output },
  };
}

export default defineConfig([
  programs({ 'pgen-server': 'server/main.ts' }, { codeSplitting: false }),
  programs({ 'pgen-shell': 'server/openssh/shell.ts' }, { codeSplitting: false, postBanner: `#!${NODE}` }),
  programs({ pgen: 'cli/main.ts' }, { chunkFileNames: 'pgen/[name].cjs' }),
  programs({ 'pgen-clear': 'client/clipboard/clear-main.ts' }, {}),
  programs({ 'pgen-host': 'native-host/main.ts' }, { chunkFileNames: 'pgen-host/[name].cjs' }),
  {
    ...programs({ demo: 'scripts/demo/main.ts' }, { dir: 'build' }),
    external: ['puppeteer-core'],
  },
]);
