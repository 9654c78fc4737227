import { defineConfig, type Plugin, type RolldownOptions } from 'rolldown';
import { NODE } from './server/openssh/layout.ts';

/**
 * What ssh2 loads and PGen never uses: HTTP tunnels, SFTP, encrypted key files, its own agent clients and name
 * look-ups, and ChaCha20-Poly1305, which is never offered. Leaving them out shortens a cold start.
 * Its optional native parts are left out too, so that a program never looks for code outside dist/.
 */
const leanSsh2: Plugin = {
  name: 'lean-ssh2',
  resolveId(source, importer) {
    if (/^cpu-features$|\.node$/.test(source)) return '\0absent.cjs';
    const unused = /^(dns|child_process|bcrypt-pbkdf)$|\/(http-agents|SFTP|poly1305)\.js$/.test(source);
    return unused && /[\\/]ssh2[\\/]lib[\\/]/.test(importer ?? '') ? '\0unused.cjs' : null;
  },
  load(id) {
    if (id === '\0absent.cjs') return "module.exports = undefined; throw new Error('Not bundled');";
    // The shape is what ssh2 expects of poly1305.js, the only one that it calls while it loads.
    return id === '\0unused.cjs' ? 'module.exports = () => ({ _malloc() {}, cwrap() {} });' : null;
  },
};

/** CommonJS starts faster than ES modules, and ssh2 needs it. */
function programs(input: Record<string, string>, output: RolldownOptions['output']): RolldownOptions {
  return {
    input,
    platform: 'node',
    plugins: [leanSsh2],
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
  {
    ...programs({ bench: 'tests/bench/main.ts' }, { dir: 'build/bench', format: 'esm', entryFileNames: 'main.js' }),
    external: ['puppeteer-core', 'ssh2'],
  },
]);
