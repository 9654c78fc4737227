import { readFileSync, writeFileSync } from 'node:fs';

/** Sets top-level settings in a home's config.json. */
export function configure(home, settings) {
  writeFileSync(home.config, JSON.stringify({ ...JSON.parse(readFileSync(home.config, 'utf8')), ...settings }));
}
