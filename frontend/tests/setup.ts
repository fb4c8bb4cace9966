import * as fc from "fast-check";

// A fixed seed makes every run try the same cases.
fc.configureGlobal({ seed: 1, numRuns: 200 });
