import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { touching } from '../../io/files.ts';

/** A private folder for the files that ssh is given, none of them secret. */
export class Scratch {
  readonly #folder: string;

  constructor() {
    const parent = process.getBuiltinModule('node:os').tmpdir();
    this.#folder = touching('write in', parent, () => mkdtempSync(join(parent, 'pgen-ssh-')));
  }

  /** Gives the file's path. */
  write(name: string, lines: string[]): string {
    const path = join(this.#folder, name);
    touching('write', path, () => writeFileSync(path, lines.map((line) => `${line}\n`).join(''), { mode: 0o600 }));
    return path;
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
