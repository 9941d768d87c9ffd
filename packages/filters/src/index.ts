// The public names, and the internals that gibbs and the command build on.
export { analysisOf, describeModel } from "./model/analysis.ts";
export { jointPotential } from "./model/joint.ts";
export { isStateSpace } from "./model/state-space.ts";
export type { Part, Trace } from "./model/trace.ts";
export type { LooseDefinition } from "./model/types.ts";
export { checkProbability } from "./options.ts";
export { Columns } from "./particles/columns.ts";
export { Passes } from "./passes.ts";
export * from "./public.ts";
export { shaped } from "./results/marginals.ts";
export { type Data, loadStep, readData } from "./series.ts";
