// The public names, and the internals that threads and the command build on.

export { rankScores } from "./checks/compare.ts";
export { DataFingerprint } from "./checks/fingerprint.ts";
export { centralDraw, derivedPaths, priorsOf } from "./checks/learned.ts";
export type { Scores } from "./checks/loo.ts";
export { type Predicted, Survey, type SurveyLoo } from "./checks/survey.ts";
export { csvCell } from "./diagnostics/csv.ts";
export { gibbsEngine, gibbsFit, prepareGibbs } from "./gibbs.ts";
export { runningGibbs } from "./gibbs-async.ts";
export { PathFit } from "./learn/fit.ts";
export { learnEngine, prepareLearn, runningLearn } from "./learn/learn.ts";
export { Problem } from "./learn/problem.ts";
export { declarationsOf, jointOf } from "./model/builder.ts";
export { Declarations } from "./model/declarations.ts";
export { isModel } from "./model/model.ts";
export { declareSeveral } from "./model/several.ts";
export { methodRemedy } from "./model/slips.ts";
export * from "./public.ts";
export type { Engine } from "./run/engine.ts";
export { ChainFit } from "./run/fit.ts";
export { Goal } from "./run/goal.ts";
export type { DrawWatcher, Watcher } from "./run/monitor.ts";
export { type Run, runChains } from "./run/run.ts";
export type { Settings } from "./run/settings.ts";
