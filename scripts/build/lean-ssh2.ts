import type { Plugin } from 'rolldown';

/**
 * What ssh2 loads and PGen never uses: HTTP tunnels, SFTP, encrypted key files, its own agent clients and name
 * look-ups, and ChaCha20-Poly1305, which is never offered. Leaving them out shortens a cold start.
 * Its optional native parts are left out too, so that a program never looks for code outside dist/.
 */
export const leanSsh2: Plugin = {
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
