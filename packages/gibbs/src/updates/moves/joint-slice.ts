// An elliptical slice update of all the parameters at once. It needs a few dozen continuous parameters at most, and a
// posterior that is roughly an ellipsoid, as much data make it. It then costs about four evaluations of the model, and
// stands in for the costly updates of single parameters in most sweeps. Warm-up decides that by counted work.

import { dependsOn, Ellipsoid, type LocalPotential, nodesOf, type Shape } from "@milliner/core";
import { SHORTEST_WINDOW, type Window } from "../../run/warm-up.ts";
import type { ModelAnalysis } from "../analysis.ts";
import type { ChainContext, Kernel, UpdateRule } from "../kernel.ts";
import type { Line } from "../line.ts";
import { EllipticalSampler } from "../slice/elliptical.ts";
import type { Barrier } from "../spreads.ts";

const MOST_PARAMETERS = 48;
/** Sweeps of less work than this, about 15 µs, keep their own updates. */
const LEAST_WORK = 10_000;
/** A fit takes about this many evaluations for each pair of parameters, and may cost this many sweeps. */
const [FIT_EVALUATIONS, FIT_SWEEPS] = [5, 150];
const [MOST_FITS, TRIAL_STEPS] = [2, 32];
/** A sweep takes the steps that leave this correlation. If that is more than the most, the t fits too poorly. */
const [WANTED_CORRELATION, FEWEST_STEPS, MOST_STEPS] = [0.2, 2, 8];
/** The other updates still run at least once in this many sweeps. They refuse what is improper, and cross between modes. */
const LONGEST_REST = 32;

class JointSliceKernel implements Kernel {
  private readonly lines: readonly Line[];
  private readonly model: ModelAnalysis;
  private readonly potential: LocalPotential;
  private readonly chain: ChainContext;
  private readonly point: Float64Array;
  private readonly barrier: Barrier | undefined;
  private sampler: EllipticalSampler | undefined;
  private steps = 0;
  /** The other updates run once in `period` sweeps. */
  private period = 1;
  private sweeps = 0;
  private fits = 0;
  /** The work of a sweep without this move, and the count of work at which the last such sweep ended. */
  private usualWork = 0;
  private workSoFar = Number.NaN;

  constructor(model: ModelAnalysis, potential: LocalPotential, chain: ChainContext) {
    this.lines = model.joint.parameters.map((parameter) => model.lineOf(parameter));
    this.model = model;
    this.potential = potential;
    this.chain = chain;
    this.point = new Float64Array(this.lines.length);
    this.barrier = model.collapses.barrierOf(model.joint.table.leaves.keys());
  }

  get isSliced(): boolean {
    return this.sampler !== undefined;
  }

  get standsIn(): boolean {
    return this.sampler !== undefined && this.sweeps % this.period !== 0;
  }

  step(): void {
    if (this.sampler) {
      this.move(this.sampler, this.steps);
      this.sweeps++;
    } else if (this.chain.phase === "warm-up") {
      const work = this.chain.budget.total + this.model.evaluator.budget.total;
      // The first sweeps of a window try exact draws again, and are not typical.
      this.usualWork += 0.2 * (work - this.workSoFar - this.usualWork) || 0;
      this.workSoFar = work;
    }
  }

  adapt(window: Window | undefined): void {
    const { point, usualWork, potential, sampler } = this;
    this.workSoFar = Number.NaN;
    if (sampler && sampler.totals.steps >= TRIAL_STEPS) this.judge(sampler);
    // In the first window a chain may cross once on its way from the start.
    const { crossesModes } = this.chain;
    this.chain.crossesModes = false;
    if (crossesModes && window && window.from >= 2 * SHORTEST_WINDOW)
      [this.sampler, this.fits] = [undefined, MOST_FITS];
    const isAffordable = FIT_EVALUATIONS * point.length ** 2 * potential.size < FIT_SWEEPS * usualWork;
    if (this.sampler || !window || window.isLast || usualWork < LEAST_WORK || !isAffordable) return;
    if (this.fits >= MOST_FITS || (this.fits > 0 && window.from < 4 * SHORTEST_WINDOW) || !this.read()) return;
    this.fits++;
    const before = this.chain.values.slice();
    const trial = new EllipticalSampler(new Ellipsoid(point));
    const isSettled = trial.ellipsoid.fit(this.potentialAt);
    this.chain.values.set(before);
    if (!isSettled) return;
    this.move(trial, TRIAL_STEPS);
    this.judge(trial);
  }

  save(): number[] {
    return this.sampler ? [this.steps, this.period, this.sweeps, ...this.sampler.ellipsoid.save()] : [];
  }

  restore([steps, period, sweeps, ...shape]: readonly number[]): void {
    const ellipsoid = new Ellipsoid(this.point);
    if (!ellipsoid.restore(shape)) return;
    [this.steps, this.period, this.sweeps] = [Math.min(steps, MOST_STEPS), period, sweeps];
    this.sampler = new EllipticalSampler(ellipsoid);
  }

  /** Keeps the sampler if it does a sweep's work for half the cost. */
  private judge(sampler: EllipticalSampler): void {
    const { steps, evaluations, cosines } = sampler.totals;
    const correlation = Math.max(cosines / steps, 0.01);
    this.steps = Math.max(Math.ceil(Math.log(WANTED_CORRELATION) / Math.log(correlation)), FEWEST_STEPS);
    const gain = this.usualWork / ((1 + (this.steps * evaluations) / steps) * this.potential.size);
    this.period = Math.min(Math.ceil(2 * gain), LONGEST_REST);
    this.sampler = correlation < 1 && this.steps <= MOST_STEPS && gain > 2 ? sampler : undefined;
    Object.assign(sampler.totals, { steps: 0, evaluations: 0, cosines: 0 });
  }

  private move(sampler: EllipticalSampler, steps: number): void {
    if (!this.read()) return;
    const { point, potentialAt } = this;
    const first = potentialAt(point);
    let [present, isCurrent] = [first, true];
    for (let i = 0; i < steps && first < Infinity; i++) {
      const before = present;
      present = sampler.step(potentialAt, point, present, this.chain.random);
      isCurrent = present !== before;
    }
    if (!isCurrent) potentialAt(point);
  }

  /** It returns false where a value has rounded onto an end. The move keeps out of there. */
  private read(): boolean {
    const { lines, point } = this;
    for (let i = 0; i < lines.length; i++) point[i] = lines[i].readFree(this.chain.values);
    return lines.every((line, i) => line.nearestResolved(point[i]) === point[i]);
  }

  private readonly potentialAt = (point: Float64Array): number => {
    const { lines, potential } = this;
    const { values } = this.chain;
    let logJacobian = 0;
    for (let i = 0; i < lines.length; i++)
      logJacobian += lines[i].nearestResolved(point[i]) === point[i] ? lines[i].moveFree(values, point[i]) : -Infinity;
    if (!(logJacobian > -Infinity) || this.barrier?.(values)) return Infinity;
    potential.propagate(values);
    const value = potential.at(values);
    return value > -Infinity && !potential.isLostInRounding ? value - logJacobian : Infinity;
  };
}

function hasJump({ template, slots, leafCount }: Shape): boolean {
  const moves = dependsOn(slots.slice(0, leafCount));
  return nodesOf([template]).some(({ op, args: [a, b] }) => op === "select" && (moves(a) || moves(b)));
}

export const jointSliceRule: UpdateRule = {
  name: "joint slice",
  methods: ["auto"],
  claim: (model, { chosen }) => {
    const { parameters } = model.joint;
    const relieves = chosen.filter(({ method }) =>
      ["gars", "slice", "interweaving", "stretch", "shift", "directions"].includes(method),
    );
    const isSuited =
      parameters.length > 1 && parameters.length <= MOST_PARAMETERS && !parameters.some(({ prior }) => prior.discrete);
    if (!isSuited || !relieves.some((update) => update.parameters.length > 0)) return [];
    // A density with jumps often has many modes, which exact draws cross.
    if (model.joint.table.shapes.some(hasJump)) return [];
    const potential = model.evaluator.near(parameters.map(({ storage }) => storage.index));
    const kernel = (chain: ChainContext): Kernel => new JointSliceKernel(model, potential, chain);
    return [{ parameters: [], method: "slice", subject: "a move of all the parameters", relieves, kernel }];
  },
};
