import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from './home.ts';

/** Notes a server's profiles as they are. Gives the function that rolls them back to that. */
export function snapshot(data) {
  const [profiles, saved] = [join(data, 'profiles'), join(tempDir(), 'saved')];
  cpSync(profiles, saved, { recursive: true });
  return () => {
    rmSync(profiles, { recursive: true });
    cpSync(saved, profiles, { recursive: true });
  };
}
