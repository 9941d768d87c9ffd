import { MillinerError, NO_NUMBERS, roomy, show } from "@milliner/core";
import type { Cloud } from "../particles/cloud.ts";
import type { Move } from "../steps/step.ts";
import type { Proposal } from "../structure/rare-events.ts";
import { proposalFor } from "../structure/rare-events.ts";
import type { Structure } from "../structure/structure.ts";
import type { Marginal, Recording } from "./marginal.ts";

/** Takes each particle's marginal through a step, and weighs the particle by the density of the observation. */
export class Integrator {
  private readonly marginal: Marginal;
  private readonly observed: readonly (readonly [label: string, at: number])[];
  private readonly timeAt: number;
  private readonly logRatios: Proposal["logRatios"];
  private readonly point: Float64Array;
  private readonly ratio = new Float64Array(1);
  private potentials: Float64Array = NO_NUMBERS;

  constructor(structure: Structure, marginal: Marginal) {
    const { fixed, state, timeAt } = structure.particles;
    this.marginal = marginal;
    this.timeAt = timeAt;
    this.observed = (structure.observation ?? []).map(({ value }) => [value.label, fixed.indexOf(value)]);
    this.logRatios = proposalFor(structure).logRatios;
    this.point = new Float64Array(fixed.length + 2 * state.length);
  }

  private shown(values: Float64Array): string {
    return this.observed
      .flatMap(([label, at]) => (Number.isNaN(values[at]) ? [] : `${label} = ${show(values[at])}`))
      .join(", ");
  }

  /** `to` holds the new particles, whose parents are in `cloud`. */
  advance(
    move: Pick<Move, "to" | "values" | "random" | "logDensity" | "budget"> & {
      readonly cloud: Cloud;
      readonly recording?: Recording;
    },
  ): void {
    const { marginal, point, ratio } = this;
    const { cloud, to, values, random } = move;
    const { width } = marginal;
    const { count, columns, statistics, parents } = to;
    move.budget.spend(count * marginal.work);
    if (move.recording)
      move.logDensity = move.recording.advance(values[this.timeAt], values, cloud.statistics, statistics);
    else if (columns.length === 0) {
      marginal.predict(values, cloud.statistics, 0, statistics, 0);
      move.logDensity = marginal.update(values, statistics, 0);
    } else {
      const logRatio = this.logRatios?.[values[this.timeAt] === 0 ? 0 : 1];
      const now = values.length + columns.length;
      this.potentials = roomy(this.potentials, count);
      point.set(values);
      for (let i = 0; i < count; i++) {
        loadParticle(point, cloud, parents[i], to, i);
        logRatio?.(point, ratio);
        marginal.predict(point, cloud.statistics, parents[i] * width, statistics, i * width);
        this.potentials[i] = -marginal.update(point, statistics, i * width, random) - ratio[0];
        for (let k = 0; k < columns.length; k++) columns[k][i] = point[now + k];
      }
      move.logDensity += to.reweigh(this.potentials);
    }
    if (Number.isFinite(move.logDensity)) return;
    throw new MillinerError(
      "IMPOSSIBLE_OBSERVATION",
      `The observation ${this.shown(values)} is impossible from every state that the filter can reach. Correct it, mark it missing with NaN, or give the model wider noise.`,
    );
  }
}

/** Writes the ancestor `j` and the particle `i` to the end of a point. */
export function loadParticle(point: Float64Array, before: Cloud, j: number, after: Cloud, i: number): void {
  const size = after.columns.length;
  for (let k = 0, at = point.length - 2 * size; k < size; k++, at++) {
    point[at] = before.columns[k][j];
    point[at + size] = after.columns[k][i];
  }
}
