import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A file of this installation: the programs and the built extensions all sit in one folder. */
export function installedPath(name: string): string {
  return join(dirname(realpathSync(process.argv[1] ?? '.')), name);
}
