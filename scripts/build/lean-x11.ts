import type { Plugin } from 'rolldown';

/** Leaves out what the x11 package loads only on request, and PGen never asks for: most extensions, and its X server. */
export const leanX11: Plugin = {
  name: 'lean-x11',
  resolveId(source, importer) {
    const unused = /^\.\/(ext\/(?!xtest$|xkb$)|xserver$|keysyms$)/.test(source);
    return unused && /[\\/]x11[\\/]lib[\\/]/.test(importer ?? '') ? '\0unused-x11.cjs' : null;
  },
  load: (id) => (id === '\0unused-x11.cjs' ? 'module.exports = {};' : null),
};
