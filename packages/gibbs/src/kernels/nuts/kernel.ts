// Moves all the smooth parameters at once, along Hamiltonian paths. Where their own updates would be costly, it does so from
// the start, and those rest. Elsewhere it joins the exact draws if warm-up finds them slow, and stays if it helps.

import { packed } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { SHORTEST_WINDOW, type Window } from "../../run/warm-up.ts";
import { type ChainContext, type Kernel, type Outcome, type UpdateRule, workOf } from "../kernel.ts";
import { Draws } from "./draws.ts";
import { Paths } from "./paths.ts";

/** A path doubles at most so many times. In few dimensions, and until the first window has closed, nearer to the second. */
const [MOST_DEPTH, EARLY_DEPTH] = [10, 6];
/** The first fit comes after so many sweeps. Between windows, more follow once paths have cost about what a fit does. */
const [FIRST_FIT, EVALUATIONS_PER_DRAW] = [10, 10];
/** Until then the draws are few and unsettled, so points along the paths are kept too, and a fit forgets more. */
const FEW_SWEEPS = 100;
const FORGOTTEN_SHARE = { early: 0.5, late: 0.25 };
/** Autocorrelations: above the first, exact draws are slow. Above the second, paths are, and the parameter's update stays awake. */
const [SLOW, STUCK] = [0.5, 0.8];
/** Beside its work, a sweep stands for this share of the fixed cost of a run. */
const WORK_PER_SWEEP = 30_000;

/** How the slowest parameter mixed in a window. */
interface Mixing {
  readonly sweepsPerDraw: number;
  readonly workPerSweep: number;
}

export class NutsKernel implements Kernel {
  covered: ReadonlySet<number> | undefined;
  private readonly model: ModelAnalysis;
  private readonly chain: ChainContext;
  private readonly isFirstChoice: boolean;
  private readonly mostDepth: number;
  private paths: Paths | undefined;
  // The rest is used only in warm-up.
  private draws: Draws | undefined;
  private sweeps = 0;
  private fittedAt = 0;
  /** The end of the present window. In the last there are no fits, so that the step size settles. */
  private lastFit = 0;
  /** The counts of sweeps and work when the window opened, and of the paths that have stayed since. */
  private opened = { sweeps: 0, work: 0, stays: 0 };
  /** Where paths are on trial: how the chain mixed before, and where it stood. */
  private before: (Mixing & { readonly state: Float64Array }) | undefined;

  constructor(model: ModelAnalysis, chain: ChainContext, isFirstChoice: boolean) {
    this.model = model;
    this.chain = chain;
    this.isFirstChoice = isFirstChoice;
    this.mostDepth = Math.min(EARLY_DEPTH - 1 + Math.ceil(Math.log2(model.smooth.length)), MOST_DEPTH);
  }

  get divergedAt(): Float64Array | undefined {
    return this.paths?.divergedAt;
  }

  step(): Outcome {
    const { paths, draws } = this;
    const depth = draws && this.sweeps < SHORTEST_WINDOW ? EARLY_DEPTH : this.mostDepth;
    const outcome = paths?.move(depth, this.sweeps < FEW_SWEEPS ? draws : undefined) ?? "stayed";
    if (!draws) return outcome;
    draws.add(this.chain.values);
    if (outcome === "stayed") this.opened.stays++;
    const isCostly =
      paths &&
      paths.evaluationsSinceFit > EVALUATIONS_PER_DRAW * draws.count &&
      this.sweeps >= this.fittedAt + FIRST_FIT / 2;
    if (++this.sweeps === FIRST_FIT || (isCostly && this.sweeps + FIRST_FIT < this.lastFit)) this.refit();
    return outcome;
  }

  adapt(window: Window | undefined): void {
    const { draws, sweeps } = this;
    const work = workOf(this.model, this.chain);
    if (!window) {
      this.paths?.stepSize.settle();
      this.draws = undefined;
    } else if (draws) {
      const count = Math.min(sweeps - this.opened.sweeps, draws.count);
      const autocorrelations = draws.autocorrelations(count);
      // In warm-up the other updates step in when paths stay, which would hide that they do.
      const isFailing = this.opened.stays > (sweeps - this.opened.sweeps) / 2;
      if (this.isFirstChoice) this.cover(isFailing ? autocorrelations.fill(1) : window.isLast ? autocorrelations : []);
      else this.reconsider(autocorrelations, count, (work - this.opened.work) / (sweeps - this.opened.sweeps), window);
      this.refit();
    } else if (window.to >= SHORTEST_WINDOW && !window.isLast) {
      this.draws = new Draws(this.model);
      if (this.isFirstChoice) this.cover([]);
      this.refit();
    }
    this.lastFit = window && !window.isLast ? window.to : 0;
    this.opened = { sweeps, work: workOf(this.model, this.chain), stays: 0 };
  }

  save(): number[] {
    return this.paths?.save() ?? [];
  }

  restore(numbers: readonly number[]): void {
    const paths = numbers.length > 0 ? this.newPaths() : undefined;
    this.paths = paths?.restore(numbers) ? paths : undefined;
    if (this.paths && this.isFirstChoice) this.cover([]);
  }

  private refit(): void {
    const { draws, sweeps } = this;
    draws?.forgetBefore(sweeps * FORGOTTEN_SHARE[sweeps < FEW_SWEEPS ? "early" : "late"]);
    if (draws) this.paths?.fit(draws);
    this.fittedAt = sweeps;
  }

  private newPaths(): Paths {
    return new Paths(this.model, this.model.smoothBlock, this.chain);
  }

  private cover(autocorrelations: readonly number[]): void {
    this.paths ??= this.newPaths();
    this.covered = new Set(
      this.model.smooth.flatMap(({ storage }, j) => (autocorrelations[j] > STUCK ? [] : [storage.index])),
    );
  }

  private reconsider(
    autocorrelations: readonly number[],
    count: number,
    workPerSweep: number,
    { from, isLast }: Window,
  ): void {
    const { before, model, chain } = this;
    const slowest = autocorrelations.reduce((a, b) => Math.max(a, b), 0);
    const now = { sweepsPerDraw: (1 + slowest) / (1 - slowest + 1 / count), workPerSweep };
    // The largest of many estimates exceeds the truth by about this much.
    const noise = Math.sqrt((1.3 * Math.log(autocorrelations.length)) / count);
    if (!before && from >= 2 * SHORTEST_WINDOW && slowest > Math.min(SLOW + noise, 1 - 6 / count)) {
      this.before = { ...now, state: packed(model.joint.parameters, chain.values) };
      this.paths = this.newPaths();
    } else if (before && isLast && !helps(before, now)) {
      // On an improper ridge, paths would have carried the chain to where it has no digits left.
      model.moveTo(chain.values, before.state);
      this.paths = undefined;
    }
  }
}

/** A window cannot show how slow a very slow chain is, so there any clear gain is worth its cost. */
function helps(before: Mixing, now: Mixing): boolean {
  const gain = before.sweepsPerDraw / now.sweepsPerDraw;
  const cost = (now.workPerSweep + WORK_PER_SWEEP) / (before.workPerSweep + WORK_PER_SWEEP);
  return gain > (before.sweepsPerDraw > 10 ? Math.min(cost, 1.5) : cost);
}

export const nutsRule: UpdateRule = {
  name: "nuts",
  methods: ["auto"],
  claim: (model, { chosen }) => {
    const smooth = new Set(model.smooth);
    const own = chosen.filter(({ parameters }) => parameters.some((each) => smooth.has(each)));
    if (own.length < 2) return [];
    const isFirstChoice = own.some(({ isStandby }) => isStandby);
    const kernel = (chain: ChainContext): Kernel => new NutsKernel(model, chain, isFirstChoice);
    return [{ parameters: [], method: "hamiltonian", subject: "a Hamiltonian path", kernel }];
  },
};
