import { afterAll, vi } from 'vitest';
import { cleanUp } from './home.ts';

afterAll(async () => {
  // The quick files follow each other in one process.
  vi.useRealTimers();
  await cleanUp();
  vi.unstubAllEnvs();
});
