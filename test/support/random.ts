// fast-check with a fixed seed. It is no set-up file, since loading it for every test file would slow the suite.
import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.SEED ?? 15_4) });

export { fc };
