// One chain's Hamiltonian paths through a block, and what they have learnt: sites, a metric and a step size.

import { innerProduct } from "@milliner/core";
import { fitMetric, metricAt } from "../../metric/fit.ts";
import { Metric } from "../../metric/metric.ts";
import { type Neighbours, withRows } from "../../metric/neighbours.ts";
import { pointsFor } from "../../metric/regression.ts";
import { Sample } from "../../metric/sample.ts";
import { packed } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import type { Block } from "../../posterior/block.ts";
import { FreeDensity } from "../../posterior/density.ts";
import type { ChainContext, Outcome } from "../kernel.ts";
import type { Draws } from "./draws.ts";
import { Integrator } from "./integrator.ts";
import { openPaths, savedPaths } from "./saved.ts";
import { SiteFit } from "./sites.ts";
import { StepSize } from "./step-size.ts";
import { Trajectory } from "./trajectory.ts";

/** A fit needs the first count of draws. Beyond the second, it gains only where the coordinates or their neighbours are many. */
const [FEWEST_DRAWS, ENOUGH_DRAWS] = [16, 50];
/** The curvature at one point says little of a log or a logit, and least of a scale's. Their first sds are at most this. */
const WIDEST_LOG = 0.5;

export class Paths {
  readonly stepSize = new StepSize();
  divergedAt: Float64Array | undefined;
  private readonly posterior: ModelAnalysis;
  private readonly block: Block;
  private readonly chain: ChainContext;
  private readonly density: FreeDensity;
  private readonly integrator: Integrator;
  private readonly trajectory: Trajectory;
  /** The parameters' values where the last path ended. If no other kernel has moved them, its point and gradient still hold. */
  private readonly ended: Float64Array;
  private readonly addresses: Int32Array;
  private isEvaluated = false;
  private fittedAt = 0;
  private areSitesRegressed = false;

  constructor(posterior: ModelAnalysis, block: Block, chain: ChainContext) {
    this.posterior = posterior;
    this.block = block;
    this.chain = chain;
    this.density = new FreeDensity(posterior, block.transform, chain.values);
    const { dimension } = this.density;
    this.integrator = new Integrator(this.density, new Metric(new Float64Array(dimension).fill(1)));
    this.trajectory = new Trajectory(this.integrator, dimension);
    this.addresses = Int32Array.from(posterior.joint.parameters, ({ storage }) => storage.address);
    this.ended = new Float64Array(this.addresses.length).fill(Number.NaN);
  }

  get evaluationsSinceFit(): number {
    return this.integrator.evaluations - this.fittedAt;
  }

  /** It adds some points of the path to `draws`. */
  move(mostDepth: number, draws?: Draws): Outcome {
    const { trajectory, integrator, stepSize, chain } = this;
    if (!this.open()) return "stayed";
    const before = integrator.evaluations;
    const { acceptance, hasMoved, hasDiverged } = trajectory.move(
      stepSize.size,
      mostDepth,
      chain.random,
      chain.phase === "warm-up" ? 2 ** mostDepth : Infinity,
      draws && (() => draws.add(chain.values, this.density.slopes)),
    );
    this.posterior.evaluator.budget.spend(
      (integrator.evaluations - before) * (2 * integrator.metric.size + 20 * this.density.dimension),
    );
    if (chain.phase === "warm-up") stepSize.learn(acceptance);
    if (hasDiverged) this.divergedAt = packed(this.posterior.joint.parameters, chain.values);
    this.density.moveTo(trajectory.present.point);
    this.noteEnd();
    return hasDiverged ? "diverged" : hasMoved ? "moved" : "stayed";
  }

  /** Learns from some draws. If they are too few, it learns from gradients about the present point. */
  fit(draws: Draws): void {
    const { density, integrator, chain, posterior } = this;
    const present = packed(posterior.joint.parameters, chain.values);
    const enough =
      ENOUGH_DRAWS + Math.min(density.dimension, 2 * ENOUGH_DRAWS) + 2 * pointsFor(this.block.neighbours.longest);
    const count = Math.min(draws.count, enough);
    const sample = new Sample(density.dimension, count);
    if (draws.count >= FEWEST_DRAWS) {
      const [fit, gradient] = [new SiteFit(this.block), new Float64Array(density.dimension)];
      if (this.hasForms) {
        draws.visit(density, count, () => fit.add(chain.values, density.slopes));
        density.sites = fit.sites(posterior.pulse);
        this.areSitesRegressed = count >= pointsFor(this.block.neighbours.longest);
      }
      draws.visit(density, count, (point) => {
        density.transform.pullBack(chain.values, density.sites, density.slopes, gradient);
        sample.add(point, gradient);
      });
      posterior.moveTo(chain.values, present);
    }
    this.fittedAt = integrator.evaluations;
    integrator.metric = fitMetric(sample, this.neighbours, posterior.pulse) ?? this.localMetric();
    posterior.moveTo(chain.values, present);
    this.stepSize.restart();
    this.ended.fill(Number.NaN);
  }

  save(): number[] {
    const { point } = this.trajectory.present;
    return savedPaths({
      stepSize: this.stepSize.size,
      point: this.isWhereItEnded ? point : point.map(() => Number.NaN),
      sites: this.density.sites,
      metric: this.integrator.metric,
    });
  }

  /** It returns false if the numbers are not those of this block. */
  restore(numbers: readonly number[]): boolean {
    const saved = openPaths(numbers, this.density.dimension);
    if (!saved) return false;
    [this.stepSize.size, this.density.sites, this.integrator.metric] = [saved.stepSize, saved.sites, saved.metric];
    this.trajectory.present.point.set(saved.point);
    if (!Number.isNaN(saved.point[0])) this.noteEnd();
    return true;
  }

  private get hasForms(): boolean {
    return this.block.transform.links.some(({ form }) => form);
  }

  /** The metric's. A member needs none if its site has them, and no later member without a site leans on it. */
  private get neighbours(): Neighbours {
    const [{ rows, isWhole }, { precisions }] = [this.block.neighbours, this.density.sites];
    const isNeeded = rows.map((_, j) => !(isWhole[j] && precisions[j] < Infinity && this.areSitesRegressed));
    for (let j = rows.length - 1; j >= 0; j--)
      if (isNeeded[j] && !this.block.transform.links[j].form) for (const k of rows[j]) isNeeded[k] = true;
    return withRows(
      rows.map((row, j) => (isNeeded[j] ? row : [])),
      isWhole,
    );
  }

  /** It leaves the values elsewhere. */
  private localMetric(): Metric {
    const { density, integrator } = this;
    const point = new Float64Array(density.dimension);
    if (!density.read(point)) return integrator.metric;
    const { rows, isWhole } = this.neighbours;
    const scales = new Set(this.posterior.roles.scales);
    const { links } = this.block.transform;
    const isScale = links.map(({ parameter }) => scales.has(parameter));
    const others = withRows(
      rows.map((row, j) => row.filter((k) => !isScale[j] && !isScale[k])),
      isWhole,
    );
    const limit = ({ scales: found, rows: weights }: Metric): Metric =>
      new Metric(
        found.map((sd, j) => (isScale[j] || links[j].coordinate.kind !== "identity" ? Math.min(sd, WIDEST_LOG) : sd)),
        weights,
      );
    return metricAt(density, point, others, this.chain.random, this.posterior.pulse, undefined, limit);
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
