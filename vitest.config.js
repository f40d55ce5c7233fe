import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    // Only a hang should reach this: no test measures speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
