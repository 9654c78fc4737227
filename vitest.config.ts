import { defineConfig } from 'vitest/config';

const ON_A_SCREEN = ['tests/extension/desktop.test.ts', 'tests/extension/firefox.test.ts'];

export default defineConfig({
  test: {
    setupFiles: ['tests/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: 'main', include: ['tests/**/*.test.ts'], exclude: ON_A_SCREEN } },
      // These send keys and clicks through X11 with no word on whether a window was ready for them, so they run last, on
      // a quiet machine, and get a second try.
      {
        extends: true,
        test: { name: 'screen', include: ON_A_SCREEN, retry: 1, maxWorkers: 1, sequence: { groupOrder: 1 } },
      },
    ],
  },
});
