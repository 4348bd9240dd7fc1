import fc from "fast-check";

// SEED and RUNS widen the search by hand. Without them every run is the same.
fc.configureGlobal({
  seed: Number(process.env.SEED ?? 20_260_101),
  numRuns: Number(process.env.RUNS ?? 150),
  endOnFailure: !!process.env.TIME_LIMIT,
});
