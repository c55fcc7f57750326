/** Filled in by scripts/build.js from .default-version. */
declare const BUILD_VERSION: string | undefined;

export const VERSION: string = typeof BUILD_VERSION === "string" ? BUILD_VERSION : "unbuilt";
