import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/seed.ts"],
    // The limits only keep a failure from hanging: no test measures time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
    // End-to-end tests mostly wait, so more of them than there are cores can run at once.
    maxWorkers: 4,
  },
});
