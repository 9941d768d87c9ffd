// One chain's Hamiltonian paths through a block, and what they have learnt: sites, a metric and a step size.

import { innerProduct } from "@milliner/core";
import { fitMetric, metricAt } from "../../metric/fit.ts";
import { Metric } from "../../metric/metric.ts";
import { packed } from "../../model/joint.ts";
import type { Block } from "../../posterior/block.ts";
import { FreeDensity } from "../../posterior/density.ts";
import type { Posterior } from "../../posterior/posterior.ts";
import type { ChainContext, Outcome } from "../kernel.ts";
import type { Draws } from "./draws.ts";
import { Integrator } from "./integrator.ts";
import { StepSize } from "./step-size.ts";
import { Trajectory } from "./trajectory.ts";

/** Fewer draws than this, or than so many for each neighbour, fit a metric worse than the gradients about one point do. */
const [FEWEST_DRAWS, DRAWS_PER_NEIGHBOUR] = [20, 1.2];
const SITE_ROUNDS = 2;

export class Paths {
  readonly stepSize = new StepSize();
  private readonly posterior: Posterior;
  private readonly block: Block;
  private readonly chain: ChainContext;
  private readonly density: FreeDensity;
  private readonly integrator: Integrator;
  private readonly trajectory: Trajectory;
  /** The parameters' values where the last path ended. If no other kernel has moved them, its point and gradient still hold. */
  private readonly ended: Float64Array;
  private readonly addresses: Int32Array;
  private isEvaluated = false;

  constructor(posterior: Posterior, block: Block, chain: ChainContext) {
    this.posterior = posterior;
    this.block = block;
    this.chain = chain;
    this.density = new FreeDensity(posterior, block.transform, chain.values);
    const { dimension } = this.density;
    this.integrator = new Integrator(this.density, Metric.diagonal(new Float64Array(dimension).fill(1)));
    this.trajectory = new Trajectory(this.integrator, dimension);
    this.addresses = Int32Array.from(posterior.joint.parameters, ({ storage }) => storage.address);
    this.ended = new Float64Array(this.addresses.length).fill(Number.NaN);
  }

  move(mostDepth: number): Outcome {
    const { trajectory, integrator, stepSize, chain } = this;
    if (!this.open()) return "stayed";
    const before = integrator.evaluations;
    const { acceptance, hasMoved, hasDiverged } = trajectory.move(stepSize.size, mostDepth, chain.random);
    this.posterior.evaluator.budget.spend(
      (integrator.evaluations - before) * (2 * integrator.metric.size + 20 * this.density.dimension),
    );
    if (chain.phase === "warm-up") stepSize.learn(acceptance);
    this.density.moveTo(trajectory.present.point);
    this.noteEnd();
    return hasDiverged ? "diverged" : hasMoved ? "moved" : "stayed";
  }

  /** Learns from some draws, which may be none. */
  fit(draws: Draws): void {
    const { density, integrator, chain, posterior } = this;
    const { neighbours, transform } = this.block;
    const { pulse, joint } = posterior;
    const hasSites = draws.count > 0 && transform.links.some(({ hasStandardForm }) => hasStandardForm);
    for (let round = 0; hasSites && round < SITE_ROUNDS; round++) draws.fitSites(density, pulse);
    const isEnough = draws.count >= Math.max(FEWEST_DRAWS, DRAWS_PER_NEIGHBOUR * neighbours.longest);
    let metric = isEnough ? fitMetric(draws.sampleIn(density, pulse), neighbours, pulse) : undefined;
    const { point } = this.trajectory.present;
    if (!metric && density.read(point)) {
      const present = packed(joint.parameters, chain.values);
      metric = metricAt(density, point, neighbours, chain.random, pulse);
      this.posterior.moveTo(this.chain.values, present);
    }
    integrator.metric = metric ?? integrator.metric;
    this.stepSize.settle();
    this.ended.fill(Number.NaN);
  }

  save(): number[] {
    const { means, precisions } = this.density.sites;
    const { point } = this.trajectory.present;
    const known = this.isWhereItEnded ? point : point.map(() => Number.NaN);
    return [this.stepSize.size, ...known, ...means, ...precisions, ...this.integrator.metric.save()];
  }

  /** It returns false if the numbers are not those of this block. */
  restore([stepSize, ...rest]: readonly number[]): boolean {
    const { dimension } = this.density;
    const [point, means, precisions] = [0, 1, 2].map((k) =>
      Float64Array.from(rest.slice(k * dimension, (k + 1) * dimension)),
    );
    const metric = Metric.restore(rest.slice(3 * dimension), dimension);
    if (!metric || !(stepSize > 0)) return false;
    [this.stepSize.size, this.density.sites, this.integrator.metric] = [stepSize, { means, precisions }, metric];
    this.trajectory.present.point.set(point);
    if (!Number.isNaN(point[0])) this.noteEnd();
    return true;
  }

  private get isWhereItEnded(): boolean {
    const { addresses, ended } = this;
    const { values } = this.chain;
    for (let i = 0; i < addresses.length; i++) if (values[addresses[i]] !== ended[i]) return false;
    return true;
  }

  private noteEnd(): void {
    const { addresses, ended } = this;
    const { values } = this.chain;
    for (let i = 0; i < addresses.length; i++) ended[i] = values[addresses[i]];
  }

  /** Takes up the chain's values. It returns false where no path can start, and no path ends there either. */
  private open(): boolean {
    const { present } = this.trajectory;
    const isKnown = this.isWhereItEnded;
    if (isKnown && this.isEvaluated) return true;
    this.ended.fill(Number.NaN);
    if (!isKnown && !this.density.read(present.point)) return false;
    const before = packed(this.posterior.joint.parameters, this.chain.values);
    this.integrator.evaluate(present);
    this.isEvaluated = Number.isFinite(present.potential + innerProduct(present.gradient, present.gradient));
    if (!this.isEvaluated) this.posterior.moveTo(this.chain.values, before);
    return this.isEvaluated;
  }
}
