/** Filled in by the build: see scripts/build-version.ts. */
declare const BUILD_VERSION: string | undefined;

export const VERSION: string = typeof BUILD_VERSION === "string" ? BUILD_VERSION : "unbuilt";
