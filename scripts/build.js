// `npm run build`. The bundlers are heard only when they fail, so that stdout stays `npm pack`'s own.
import { spawnSync } from 'node:child_process';
import './packages.js';

for (const step of ['rolldown -c', 'vite build --mode chrome', 'vite build --mode firefox']) {
  const { status, stdout, stderr } = spawnSync(step, { shell: true, encoding: 'utf8' });
  if (status !== 0) {
    console.error(`${stdout}${stderr}The build failed at: ${step}`);
    process.exit(1);
  }
}
console.error('Built PGen in dist/');
