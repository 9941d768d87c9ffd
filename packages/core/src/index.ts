// The public names, and the internals that the other packages build on.

export { climb } from "./adapt/climb.ts";
export { besideEnd, Coordinate } from "./adapt/coordinate.ts";
export { crossing } from "./adapt/crossing.ts";
export { CutGuide } from "./adapt/first-cuts.ts";
export type { Mode, Smooth } from "./adapt/mode.ts";
export { findMode } from "./adapt/mode.ts";
export { gathered, NO_INDICES, NO_NUMBERS, roomy, roomyIndices, takeAt } from "./arrays/growing.ts";
export { Sorter } from "./arrays/sort.ts";
export { curvatures } from "./bounds/curvature.ts";
export { leastSecondDerivative } from "./bounds/second-derivative.ts";
export { Budget, NO_PULSE, OverBudget, type Pulse } from "./budget.ts";
export { BATCH, compileBatch } from "./compile/batch.ts";
export type { Batch } from "./compile/batch-program.ts";
export { Columns } from "./compile/columns.ts";
export { compileFormulas, type Evaluate, generateOr } from "./compile/compile.ts";
export { GradientTape } from "./compile/gradient-tape.ts";
export { Tape } from "./compile/interpreter.ts";
export { NO_ROWS } from "./compile/program.ts";
export { Density, LARGE_POTENTIAL } from "./density/density.ts";
export { directPotential, hoister, variableOf, wallsOf } from "./density/direct.ts";
export { DensityRefusal } from "./density/explain.ts";
export { CompiledPotential } from "./density/potential.ts";
export { checker } from "./density/prepared.ts";
export { Drawer } from "./envelope/drawer.ts";
export { Envelope } from "./envelope/envelope.ts";
export { logIntegral } from "./envelope/integral.ts";
export { show, withContext } from "./errors.ts";
export { derivative, gradient } from "./expression/derivative.ts";
export { apply, constant, isConstant, same, symbol, toExpr } from "./expression/expr.ts";
export { logGammaRatio, select, wall } from "./expression/functions.ts";
export { distributed } from "./expression/linear.ts";
export { logAddExp } from "./expression/logistic.ts";
export { ExprMap } from "./expression/map.ts";
export { opaque } from "./expression/opaque-functions.ts";
export { Simplifier } from "./expression/simplify.ts";
export { LOG_ROOT_TWO_PI, logGammaOf, normalCdfOf, normalQuantile } from "./expression/special.ts";
export {
  bottomUp,
  dependsOn,
  evaluator,
  hasOpaque,
  nodesOf,
  rewriter,
  substitute,
  symbolsOf,
} from "./expression/walk.ts";
export { type Wide, wideEvaluator, widened } from "./expression/wide.ts";
export { firstDifference } from "./fingerprint.ts";
export { addMultiple } from "./matrix/add-multiple.ts";
export { cholesky } from "./matrix/cholesky.ts";
export { eigensystem } from "./matrix/eigen.ts";
export { innerProduct } from "./matrix/inner-product.ts";
export { flushed, Ud } from "./matrix/ud.ts";
export { Gars } from "./methods/gars/gars.ts";
export { observeMove, redraw } from "./methods/gars/redraw.ts";
export { Ancestors } from "./mixture-hat/ancestors.ts";
export { MixtureHat, MOST_PROPOSALS_EACH, tooFewAccepted } from "./mixture-hat/mixture-hat.ts";
export { GOLDEN } from "./mixture-hat/proposals.ts";
export { definiteMargin, factorsOf, inverse, productOf } from "./multivariate/factors.ts";
export { indicesOf } from "./multivariate/multivariate.ts";
export { checkChoice, checkCount, checkFinite, checkKeys } from "./options.ts";
export { checkSignal, type Pace, type Pausable, runBlocking, runInTurns } from "./pausable.ts";
export * from "./public.ts";
export { categoricalVariate } from "./random/counts.ts";
export { confinedNormal, standardNormal } from "./random/normal.ts";
export { Random, seedOf } from "./random/random.ts";
export { logGammaVariate, poissonVariate } from "./random/variates.ts";
export type { Syntax } from "./syntax/formula.ts";
export { parseArguments, parseFormula, parseOptional } from "./syntax/formula.ts";
export { Tokens } from "./syntax/tokens.ts";
export { type CollectorOptions, TermCollector } from "./table/collector.ts";
export { Conditional } from "./table/conditional.ts";
export { type Evaluable, LocalPotential, TableEvaluator } from "./table/evaluation.ts";
export { TableGradient } from "./table/gradient.ts";
export { jumpingLeaves } from "./table/jumps.ts";
export { Elimination } from "./table/labels/elimination.ts";
export { labelGroups } from "./table/labels/groups.ts";
export { LeafStorage, setLeaf } from "./table/leaf.ts";
export { LeastSquares } from "./table/least-squares.ts";
export { multipliersOf } from "./table/multipliers.ts";
export { ITSELF, type Motion, Planner } from "./table/planner.ts";
export type { Affine } from "./table/squares.ts";
export { affineOf, gaussianGroups, squareOf } from "./table/squares.ts";
export { assemble, Dissection, rangeClassOf, symbolOfClass } from "./table/template.ts";
export {
  cliquesOf,
  leavesInSlot,
  leavesOfRow,
  neighboursOf,
  type Shape,
  sizeOf,
  type TermTable,
} from "./table/term-table.ts";
export { isViolatedThroughout, shortfall, undefinedPart } from "./table/violations.ts";
export { Arguments, allowingDegenerate, asOperand, asSquareMatrix, asTarget, isList } from "./targets/arguments.ts";
export { requirementsIn } from "./targets/carried.ts";
export { logFactorial, surprise } from "./targets/discrete.ts";
export { distribution } from "./targets/family.ts";
export { enforce, obeys, pending } from "./targets/requirements.ts";
export type { Description } from "./targets/target.ts";
export { asObserved, type Definition, drawOrOverflow, type Law, type Requirement } from "./targets/target.ts";
export { censor } from "./truncation/censor.ts";
export { betaTails, gammaTails } from "./truncation/tails.ts";
export { confined, logProbabilityOf } from "./truncation/truncate.ts";
