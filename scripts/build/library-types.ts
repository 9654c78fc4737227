import { readFileSync } from 'node:fs';
import type { Plugin } from 'rolldown';
import { ERROR_CODES } from '../../core/errors.ts';

/** Writes the package's types: client/library/types.ts, with the error codes spelt out in place of its one import. */
export const libraryTypes: Plugin = {
  name: 'library-types',
  generateBundle(): void {
    const codes = `export type ErrorCode =${ERROR_CODES.map((code) => `\n  | '${code}'`).join('')};`;
    const source = readFileSync('client/library/types.ts', 'utf8').replace(/^.*?^import .*?;$/ms, codes);
    this.emitFile({ type: 'asset', fileName: 'library.d.cts', source });
  },
};
