import { type Budget, MillinerError, NO_NUMBERS, type Random, roomy, Sorter, takeAt } from "@milliner/core";
import type { Analysis } from "./components/analysis.ts";
import { analysisOf } from "./components/analysis.ts";
import { Stage } from "./components/stage.ts";
import { Integrator } from "./marginal/integrator.ts";
import type { Recording } from "./marginal/marginal.ts";
import type { Trace } from "./model/trace.ts";
import type { Settings } from "./options.ts";
import { isFree } from "./options.ts";
import { Cloud, effectiveCount, origin } from "./particles/cloud.ts";
import { Genealogy } from "./particles/genealogy.ts";
import type { DrawKind, FilterMethod, StepKind } from "./results/types.ts";
import { takeStep } from "./steps/rules.ts";
import type { Move } from "./steps/step.ts";
import { WORK_PER_PARTICLE } from "./steps/step.ts";
import { proposalFor } from "./structure/rare-events.ts";
import type { Structure } from "./structure/structure.ts";
import { needsParticles } from "./structure/structure.ts";
import type { Tempered } from "./tempering/tempering.ts";
import { CREDIT_PER_STEP, FULL_CREDIT, isPoor, refresh, temper, windowLength } from "./tempering/tempering.ts";
import { Trail } from "./tempering/trail.ts";
import type { Review } from "./watch/watch.ts";
import { Watcher } from "./watch/watcher.ts";

/** A single component whose steps are shorter than this share of its spread may collapse slowly. */
const SLOW = 0.025;

const NO_STAGE = new Stage(
  { fixed: [], timeAt: 0, state: [], visible: 0, initial: [], transition: [], observation: [] },
  [],
);

/** What all the filters of one run share. */
export interface Shared {
  readonly values: Float64Array;
  readonly random: Random;
  readonly settings: Settings;
  readonly budget: Budget;
  /** Whether collapse and a lost state are looked for, and repaired. A likelihood that must be exactly unbiased does without. */
  readonly isWatched: boolean;
}

/** The filter of one block, between two steps. */
export class ParticleFilter implements Move {
  readonly block: Trace;
  readonly structure: Structure;
  readonly values: Float64Array;
  readonly random: Random;
  readonly particles: number;
  readonly draws: DrawKind;
  readonly method: FilterMethod;
  readonly budget: Budget;
  /** With the random stream, these five are its whole state. */
  cloud: Cloud;
  genealogy = Genealogy.NONE;
  readonly trail = new Trail();
  credit = FULL_CREDIT;
  readonly watcher: Watcher | undefined;
  /** Counts for the plan. */
  temperedSteps = 0;
  repairedSteps = 0;
  /** Where a filter with no particles keeps its steps for a smoother. */
  recording: Recording | undefined;
  /** Unless this is set, a cloud's `parents` may be left out of its order. */
  keepsParents: boolean;
  /** What the last attempt did. */
  kind: StepKind = "missing";
  logDensity = 0;
  proposals = 0;
  accepted = 0;
  ancestors: number | undefined;
  obstacle: string | undefined;
  review: Review | undefined;
  stage: Stage;
  from: Cloud;
  to: Cloud;
  private readonly analysis: Analysis;
  private readonly integrator: Integrator | undefined;
  private readonly isWatched: boolean;
  private readonly windowLength: number;
  private nextGenealogy = Genealogy.NONE;
  private tempered: Tempered | undefined;
  private readonly evened: Cloud;
  private readonly sorter = new Sorter();
  private spare: Float64Array = NO_NUMBERS;
  private counted: number | undefined;

  constructor(block: Trace, structure: Structure, { values, random, settings, budget, isWatched }: Shared) {
    const { marginal, particles: trace } = structure;
    const size = trace.state.length;
    const isExact = isFree(settings) && !needsParticles(trace);
    this.block = block;
    this.structure = structure;
    this.analysis = analysisOf(proposalFor(structure).trace);
    this.integrator = marginal && new Integrator(structure, marginal);
    this.values = values;
    this.random = random;
    this.particles = isExact ? 1 : settings.particles;
    this.draws = settings.draws;
    this.method = settings.method;
    this.budget = budget;
    this.isWatched = isWatched && !isExact;
    this.watcher =
      isWatched && (!isExact || marginal?.kind === "approximate")
        ? new Watcher(block, structure, isFree(settings))
        : undefined;
    this.keepsParents = marginal !== undefined;
    this.windowLength =
      this.isWatched && isFree(settings) && !marginal && size > 1 ? windowLength(trace, this.particles) : 0;
    this.trail.length = this.windowLength;
    this.trail.keepsValues = this.windowLength > 0;
    this.stage = NO_STAGE;
    this.cloud = this.from = origin(new Cloud(size, marginal?.width));
    this.to = new Cloud(size, marginal?.width);
    this.evened = new Cloud(size);
  }

  /** Draws the next cloud into `to`, given the step in `values`. Only the random stream changes until `commit`. */
  attempt(): void {
    this.take();
    this.review = this.watcher?.review(this);
    if (!this.review?.isRepaired || this.to.columns.length === 0) return;
    // A grid's points have no ancestors, and are no draws.
    this.kind = "weighted";
    this.counted = this.particles;
    this.proposals = this.accepted = 0;
    this.obstacle = undefined;
    this.nextGenealogy = Genealogy.NONE;
  }

  commit(): void {
    const { cloud, to, tempered, review } = this;
    this.trail.add(to, this.values, tempered?.rewritten);
    if (review) this.watcher?.commit(review, this.trail);
    this.credit = Math.min(this.credit + CREDIT_PER_STEP - (tempered?.cost ?? 0) - (review?.cost ?? 0), FULL_CREDIT);
    if (tempered) this.temperedSteps++;
    if (review?.isRepaired) this.repairedSteps++;
    this.genealogy = this.nextGenealogy;
    this.cloud = to;
    this.to = cloud;
  }

  /** The effective number of ancestors that carried the attempt. */
  countAncestors(): number {
    const { to, cloud, ancestors } = this;
    this.counted ??=
      to.isWeighted || cloud.count === 1
        ? Math.min(ancestors ?? Infinity, to.effectiveSize())
        : (ancestors ?? effectiveCount(to.parents, to.count, cloud.count));
    return this.counted;
  }

  evenAncestors(): void {
    if (!this.from.isWeighted) return;
    this.evened.resample(this.from, this.particles, this.random.uniform());
    this.from = this.evened;
  }

  private take(): void {
    const { values, to } = this;
    this.from = this.cloud;
    this.ancestors = this.counted = this.obstacle = this.tempered = this.review = undefined;
    if (to.columns.length === 0) {
      to.reserve(1);
      to.count = 1;
      this.logDensity = 0;
      this.integrator?.advance(this);
      return;
    }
    const { likelihood, stage } = this.analysis.situationAt(values);
    this.stage = stage;
    stage.prepare(values, this.cloud);
    const logMass = likelihood?.prepare(values) ?? 0;
    if (this.windowLength > 0 && likelihood) this.stepOrTemper();
    else this.step();
    this.logDensity -= logMass;
    if (likelihood && !Number.isFinite(this.logDensity)) throw likelihood.impossible(values, this.logDensity > 0);
    this.budget.spend(WORK_PER_PARTICLE * this.particles);
  }

  private step(): void {
    const { to, cloud } = this;
    this.kind = takeStep(this.analysis.situationAt(this.values), this);
    const { from } = this;
    if (from !== cloud) for (let i = 0; i < to.count; i++) to.parents[i] = from.parents[to.parents[i]];
    const isFollowed = this.isWatched && (to.columns.length > 1 || this.isSlow());
    const recovery = this.watcher?.recovery;
    if (!this.integrator) recovery?.note?.(this);
    if (to.columns.length === 1) this.sort(to, isFollowed || to.isWeighted || this.keepsParents);
    this.integrator?.advance(this);
    // A marginal weighs the particles last, and keeps their parents in order.
    if (this.integrator) recovery?.note?.(this);
    this.nextGenealogy = isFollowed ? this.genealogy.after(to, this.analysis.trace.visible) : Genealogy.NONE;
  }

  private stepOrTemper(): void {
    const worth = (): number => Math.min(...this.nextGenealogy.worth);
    this.step();
    const ancestors = this.countAncestors();
    if (this.credit <= 0 || !isPoor(Math.min(ancestors, worth()), this.particles)) return;
    this.from = this.cloud;
    const repair = isPoor(2 * ancestors, this.particles) ? temper : refresh;
    this.tempered = repair(this.analysis, this, this.trail, this.windowLength, this.credit);
    this.kind = "weighted";
    this.obstacle = this.counted = undefined;
    this.nextGenealogy = this.genealogy.after(this.to, this.analysis.trace.visible);
    this.ancestors = Math.max(ancestors, Math.min(worth(), this.particles));
  }

  private isSlow(): boolean {
    const { count, columns, parents } = this.to;
    const [now, before] = [columns[0], this.cloud.columns[0]];
    let [steps, spread] = [0, 0];
    for (let i = count >> 4, stride = 1 + (count >> 3); i < count; i += stride) {
      steps += Math.abs(now[i] - before[parents[i]]);
      spread += Math.abs(now[i] - now[count - 1 - i]);
    }
    return this.cloud.count === 1 || steps <= SLOW * spread;
  }

  private sort(cloud: Cloud, needsOrder: boolean): void {
    const { sorter } = this;
    const { count, columns, parents } = cloud;
    if (needsOrder) sorter.sort(columns[0], count);
    else sorter.sortKeys(columns[0], count);
    const { keys, order } = sorter;
    if (!Number.isFinite(keys[0] + keys[count - 1])) {
      throw new MillinerError(
        "LIMIT_EXCEEDED",
        "The state has grown beyond the largest number. Filter its log instead.",
      );
    }
    sorter.keys = columns[0];
    columns[0] = keys;
    if (!needsOrder) return;
    if (cloud.isWeighted) {
      const weights = roomy(this.spare, count);
      takeAt(cloud.weights, order, count, weights);
      this.spare = cloud.weights;
      cloud.weights = weights;
    }
    for (let i = 0; i < count; i++) order[i] = parents[order[i]];
    sorter.order = parents;
    cloud.parents = order;
  }
}
