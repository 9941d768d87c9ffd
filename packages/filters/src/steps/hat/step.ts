// The accept/reject step (Martino and Míguez, 2011). Its target is p(y | x) times the mean of p(x | ancestor) over the
// ancestors, and its draws are exact. It needs an observation that reads one random component, and a hat that can be
// proved. It usually costs about three times a bootstrap step, however sharp the observation is.
import type { ErrorCode } from "@milliner/core";
import { Ancestors, MillinerError, MixtureHat, nodesOf, OverBudget } from "@milliner/core";
import type { Situation } from "../../components/analysis.ts";
import type { Likelihood } from "../../components/likelihood.ts";
import { formulasOf } from "../../model/part.ts";
import { effectiveShare } from "../bootstrap.ts";
import type { Move, Step, StepRule } from "../step.ts";
import { EXACT_METHODS, propagate } from "../step.ts";
import type { StepDensity } from "./conditional.ts";
import { stepDensityOf } from "./conditional.ts";

/**
 * The work that "auto" allows a hat: a fixed part, and some evaluations for each particle. The hats of the examples take
 * under a tenth of it, and it is about ten times the work of a bootstrap step with 1,000 particles.
 */
const [FIXED_WORK, EVALUATIONS_EACH] = [600_000, 4];
/** Where a bootstrap step would keep less than this share of its particles, the part for each particle grows so many times. */
const [FAIR_SHARE, WIDENING] = [0.05, 200];
/** Under "auto", a formula with more nodes than this is not analysed: its bounds would take seconds to compile. */
const MOST_NODES = 1000;
/** The refusals of a hat after which "auto" takes a weighted step. */
const NO_HAT: readonly ErrorCode[] = ["UNBOUNDED_TAIL", "UNBOUNDED_POLE", "LIMIT_EXCEEDED", "NAN_DENSITY"];

interface Compiled extends StepDensity {
  readonly hat: MixtureHat;
}

class HatStep implements Step {
  readonly kind = "exact";
  private readonly situation: Situation;
  private readonly likelihood: Likelihood;
  /** The component of the state that the hat is on. The others are drawn from the transition. */
  private readonly index: number;
  private readonly isLarge: boolean;
  private compiled: Compiled | undefined;

  constructor(situation: Situation, likelihood: Likelihood) {
    const { stage, observed } = situation;
    this.situation = situation;
    this.likelihood = likelihood;
    this.index = observed[0];
    const read = likelihood.reads.map((k) => stage.parts[k]);
    this.isLarge = nodesOf([...likelihood.formulas, ...formulasOf(read)]).length > MOST_NODES;
  }

  take(move: Move): string | undefined {
    if (this.isLarge && move.method === "auto") return "The formulas are too large to bound";
    move.evenAncestors();
    try {
      if (!this.buildWithinBudget(move)) return "The hat costs too much";
    } catch (error) {
      if (!(move.method === "auto" && error instanceof MillinerError && NO_HAT.includes(error.code))) throw error;
      move.obstacle = error instanceof OverBudget ? "Bounding the density takes too long." : error.message;
      return move.obstacle;
    } finally {
      move.budget.allow(Infinity);
    }
    this.draw(move);
    return undefined;
  }

  private compile(): Compiled {
    const { trace, stage } = this.situation;
    const found = stepDensityOf(trace, stage.parts, this.index, this.likelihood.formulas);
    return { ...found, hat: new MixtureHat(found.density, new Ancestors(trace.fixed, trace.state, found.links)) };
  }

  /** It returns false if the hat is costly and a bootstrap step will do. */
  private buildWithinBudget(move: Move): boolean {
    this.compiled ??= this.compile();
    const { compiled } = this;
    const usual =
      move.method === "auto" ? FIXED_WORK + EVALUATIONS_EACH * compiled.density.size * move.particles : Infinity;
    try {
      this.build(compiled, move, usual);
    } catch (error) {
      if (!(error instanceof OverBudget)) throw error;
      if (effectiveShare(move, this.likelihood) >= FAIR_SHARE) return false;
      this.build(compiled, move, usual + WIDENING * (usual - FIXED_WORK));
    }
    return true;
  }

  private build({ density, load, hat }: Compiled, move: Move, work: number): void {
    const { values, from, budget } = move;
    density.budget = budget;
    budget.allow(work);
    load(values, density.data);
    const offset = density.data[density.data.length - 1];
    if (Math.abs(offset) === Infinity) throw this.likelihood.impossible(values, offset < 0);
    const isDefined = hat.ancestors.load(values, from.columns, from.count) && !Number.isNaN(offset);
    if (!hat.ancestors.isFinite) for (const component of move.stage.components) component.check(values, from, true);
    if (!isDefined) {
      throw new MillinerError(
        "NAN_DENSITY",
        "The density is NaN for some particles, whatever the next state is. Look for a log or a root of a negative number.",
      );
    }
    if (!hat.build(from.columns[this.index], move.particles, move.method === "rou"))
      throw this.likelihood.impossible(values);
  }

  private draw(move: Move): void {
    const { hat, density } = this.compiled as Compiled;
    const { to, values, stage } = move;
    const logMass = hat.draw(to, this.index, move.particles, move.draws === "independent", move.random);
    move.logDensity = logMass - density.data[density.data.length - 1] - stage.components[this.index].prepare(values);
    move.proposals = hat.proposalCount;
    move.accepted = hat.acceptedCount;
    to.isWeighted = false;
    propagate(move, this.index);
    this.likelihood.check(values, to);
  }
}

export const hatRule: StepRule = {
  methods: EXACT_METHODS,
  claim: (situation) =>
    situation.likelihood && situation.observed.length === 1
      ? new HatStep(situation, situation.likelihood)
      : "the observation does not read exactly one random component",
};
