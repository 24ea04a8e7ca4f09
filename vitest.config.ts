import { defineConfig } from 'vitest/config';

// The time-outs only catch a hang: no test judges speed.
export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/system/**'],
          testTimeout: 120_000,
          // Files share a worker's loaded and compiled code, which halves the time. A test must undo what it replaces.
          isolate: false,
          restoreMocks: true,
        },
      },
      { test: { name: 'system', include: ['test/system/**/*.test.ts'], testTimeout: 420_000, hookTimeout: 300_000 } },
    ],
  },
});
