// The public names, and the internals that gibbs and the command build on.
export { describeModel } from "./model/analysis.ts";
export { isStateSpace } from "./model/state-space.ts";
export type { LooseDefinition } from "./model/types.ts";
export { Passes } from "./passes.ts";
export * from "./public.ts";
