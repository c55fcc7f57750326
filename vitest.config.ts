import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** These build and install whole packages. Started late, they would keep the run going alone for minutes. */
const LONGEST = /npm-install|scripts\/release/;

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONGEST.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((left, right) => rank(left) - rank(right));
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // The limits only keep a failure from hanging: no test measures time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
    // End-to-end tests mostly wait, so more of them than there are cores can run at once.
    maxWorkers: 6,
    sequence: { sequencer: LongestFirst },
  },
});
