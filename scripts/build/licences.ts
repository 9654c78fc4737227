import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'rolldown';

/** Writes THIRD-PARTY.txt, with the licence of each package that went into the bundle. */
export const licences: Plugin = {
  name: 'licences',
  generateBundle(): void {
    const folders = [...this.getModuleIds()].flatMap(
      (id) => /^[^\0].*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? [],
    );
    const notices = [...new Set(folders)].sort().map((folder) => {
      const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
      const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
      return [`${name} ${version}`, ...files.map((file) => readFileSync(join(folder, file), 'utf8').trim())].join(
        '\n\n',
      );
    });
    this.emitFile({
      type: 'asset',
      fileName: 'THIRD-PARTY.txt',
      source: `${notices.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`,
    });
  },
};
