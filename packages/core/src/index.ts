// The public names, and the internals that the other packages build on.

export { BATCH, type Batch, compileBatch } from "./compile/batch.ts";
export { compileFormulas, compileGather, type Evaluate } from "./compile/compile.ts";
export { Tape } from "./compile/interpreter.ts";
export type { Gather } from "./compile/program.ts";
export { NO_ROWS } from "./compile/program.ts";
export { boundPieces } from "./density/bound.ts";
export { type Chart, fromChart, type Segment, toChart } from "./density/chart.ts";
export { POINT_BOXES, POINT_T, POINT_VALUE } from "./density/charted.ts";
export { Density } from "./density/density.ts";
export { directPotential, variableOf, wallsOf } from "./density/direct.ts";
export { CompiledPotential } from "./density/potential.ts";
export { checker } from "./density/prepared.ts";
export { cutOf, layBlindly, layPieces, splitPiece } from "./envelope/cuts.ts";
export { Drawer, hatAt, pointOf } from "./envelope/drawer.ts";
export { Envelope } from "./envelope/envelope.ts";
export { logIntegral } from "./envelope/integral.ts";
export * from "./envelope/piece.ts";
export { refine } from "./envelope/refine.ts";
export { show, withContext } from "./errors.ts";
export { derivative } from "./expression/derivative.ts";
export { constant, isConstant, same, symbol, toExpr } from "./expression/expr.ts";
export { max, min, select } from "./expression/functions.ts";
export { distributed } from "./expression/linear.ts";
export { ExprMap } from "./expression/map.ts";
export { Simplifier } from "./expression/simplify.ts";
export { normalQuantile, sigmoid as sigmoidOf, softplus as softplusOf } from "./expression/special.ts";
export { dependsOn, evaluator, nodesOf, rewriter, substitute, symbolsOf } from "./expression/walk.ts";
export { coverPieces } from "./methods/cover.ts";
export { Gars } from "./methods/gars.ts";
export { checkChoice, checkCount, checkFinite, checkKeys } from "./options.ts";
export * from "./public.ts";
export { confinedNormal } from "./random/normal.ts";
export { Random, seedOf } from "./random/random.ts";
export { categoricalVariate, logGammaVariate, standardNormal } from "./random/variates.ts";
export type { Conditional } from "./table/conditional.ts";
export { ITSELF, type Motion, Planner } from "./table/planner.ts";
export { rangeClassOf } from "./table/template.ts";
export {
  FREE_FIELD,
  LEAF_STRIDE,
  LOG_COMPLEMENT_FIELD,
  LOG_FIELD,
  setLeaf,
  TermCollector,
  type TermTable,
} from "./table/term-table.ts";
export { asTarget, requirementsIn } from "./targets/index.ts";
export { enforce, obeys, pending } from "./targets/requirements.ts";
export type { Definition, Requirement } from "./targets/target.ts";
