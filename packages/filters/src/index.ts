// The public names, and the internals that gibbs and the command build on.

export { analysisOf, describeModel } from "./components/analysis.ts";
export { guarded, jointPotential } from "./model/joint.ts";
export { isStateSpace } from "./model/state-space.ts";
export type { Part, Trace } from "./model/trace.ts";
export { checkProbability } from "./options.ts";
export { Passes } from "./passes.ts";
export * from "./public.ts";
export { arrayOf } from "./results/array.ts";
export { shaped } from "./results/marginals.ts";
export { type Data, readData } from "./series.ts";
export { ConditionalSmc } from "./steps/conditional-smc.ts";
