// The filter of one continuous component on evenly spaced nodes, in logs (Kitagawa, 1987). It keeps tails of any depth. On
// smooth densities the error of its sums falls faster than any power of the spacing. A step costs the square of the nodes.

import { Columns, Coordinate, dependsOn, symbolsOf } from "@milliner/core";
import { analysisOf } from "../components/analysis.ts";
import { isFlat } from "../marginal/linear-part.ts";
import { carryLogs, type LogMoves, normalizeLogs, plainOf } from "../marginal/log-sums.ts";
import { cached } from "../model/cached.ts";
import { guardedPotential } from "../model/joint.ts";
import { formulasOf } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { Cloud } from "../particles/cloud.ts";

/** A node with more than this share of the state, or of the ancestors of its mode, shows that the spacing is too wide. */
const [MOST_MASS, MOST_ANCESTRY] = [0.33, 0.55];
/** The log mass that an end may have, and how far from 1 the mass of a prediction may be. */
const [MOST_AT_END, MOST_LEAK] = [-16, 0.004];
/** A point with a lower log weight shows in no summary. */
export const WEIGHTLESS = -30;
/** For summaries and paths, each node is divided into this many points. */
export const DIVISIONS = 16;

/** `count` nodes from `first` on, in a coordinate that runs over the real line. */
export interface Nodes {
  readonly first: number;
  readonly spacing: number;
  readonly count: number;
}

/** Why some nodes did not serve. */
export type Flaw = "spacing" | "low" | "high" | "both";

/** Whether its one component is continuous, and no end of a support moves with it. Such an end falls between the nodes. */
export function suitsGrid({ state, initial, transition, observation }: Trace): boolean {
  const walls = [...transition, ...observation].flatMap((part) => part.walls);
  return (
    [...initial, ...transition].every(({ definition }) => definition?.discrete === false) &&
    !walls.some(dependsOn(state))
  );
}

/** What the grids of one model share. */
export const gridModelOf = cached((trace: Trace) => {
  const { fixed, state, initial, transition, timeAt } = trace;
  const { value } = transition[0];
  const leaves = symbolsOf(formulasOf(transition));
  return {
    coordinate: new Coordinate(Math.min(value.low, initial[0].value.low), Math.max(value.high, initial[0].value.high)),
    /** The potential of each stage, from the state before and the new one. */
    stages: [initial, transition].map((parts) => {
      const varying = [...state, parts[0].value];
      return new Columns(fixed, varying, [guardedPotential(parts, varying)]);
    }),
    /** Whether the transition is the same at every step. */
    isSteady: fixed.every((leaf, i) => i < timeAt || !Number.isNaN(leaf.value) || !leaves.includes(leaf)),
  };
});

/** The distribution of the state at one step. */
export class GridBelief {
  readonly nodes: Nodes;
  /** The log of each node's probability. */
  readonly logs: Float64Array;
  private readonly coordinate: Coordinate;

  constructor(coordinate: Coordinate, nodes: Nodes, logs: Float64Array) {
    this.coordinate = coordinate;
    this.nodes = nodes;
    this.logs = logs;
  }

  /** As particles, without those whose log weight is below `least`. Between nodes the logs are cubic, so a normal stays one. */
  divided(least = -Infinity): { cloud: Cloud; logs: Float64Array } {
    const { first, spacing, count } = this.nodes;
    const { logs: own } = this;
    const cloud = new Cloud(1);
    const logs = new Float64Array(count * DIVISIONS);
    cloud.reserve(logs.length);
    for (let i = 1; i < count - 2; i++) {
      const [a, b, c, d] = [own[i - 1], own[i], own[i + 1], own[i + 2]];
      if (Math.max(b, c) < least) continue;
      for (let k = 0; k < DIVISIONS; k++) {
        const s = k / DIVISIONS;
        const bend = (s * (s - 1) * ((2 - s) * (a - 2 * b + c) + (1 + s) * (b - 2 * c + d))) / 6;
        // Beside a cliff a cubic overshoots, and beside an end of the support it is undefined.
        const log =
          a + b + c + d > -Infinity ? Math.min(b + s * (c - b) + bend, Math.max(b, c) + 0.25) : s < 0.5 ? b : c;
        if (log < least) continue;
        cloud.columns[0][cloud.count] = this.coordinate.toValue(first + (i + s) * spacing);
        logs[cloud.count++] = log;
      }
    }
    normalizeLogs(logs, 0, cloud.count);
    cloud.weights = logs.subarray(0, cloud.count).map(plainOf);
    cloud.isWeighted = true;
    return { cloud, logs };
  }

  moments(): [mean: number, sd: number] {
    const { first, spacing } = this.nodes;
    const { logs, coordinate } = this;
    let total = 0;
    let mean = 0;
    let squares = 0;
    for (let i = 0; i < logs.length; i++) {
      if (logs[i] < WEIGHTLESS) continue;
      const [weight, miss] = [Math.exp(logs[i]), coordinate.toValue(first + i * spacing) - mean];
      squares += ((weight * total) / (total + weight)) * miss * miss;
      total += weight;
      mean += (weight / total) * miss;
    }
    return [mean, Math.sqrt(squares)];
  }
}

export interface GridStep {
  readonly belief: GridBelief;
  readonly logDensity: number;
}

export class Grid {
  readonly nodes: Nodes;
  private readonly trace: Trace;
  private readonly points = new Cloud(1);
  /** The log of each node's width, on the scale of the state. */
  private readonly logWidths: Float64Array;
  private moves: LogMoves | undefined;

  constructor(trace: Trace, nodes: Nodes) {
    const { coordinate } = gridModelOf(trace);
    const { first, spacing, count } = nodes;
    this.trace = trace;
    this.nodes = nodes;
    this.points.count = count;
    this.points.columns[0] = Float64Array.from({ length: count }, (_, i) => coordinate.toValue(first + i * spacing));
    this.logWidths = this.points.columns[0].map((x) => Math.log(spacing * Math.abs(coordinate.rateAt(x))));
  }

  beliefOf(logs: Float64Array): GridBelief {
    return new GridBelief(gridModelOf(this.trace).coordinate, this.nodes, logs);
  }

  /** The log density of the step's observation at each node. */
  logLikelihoods(values: Float64Array): Float64Array {
    const { likelihood } = analysisOf(this.trace).situationAt(values);
    const logs = new Float64Array(this.nodes.count);
    if (!likelihood) return logs;
    const logMass = likelihood.prepare(values);
    const potentials = likelihood.potentialsOrUndefined(values, this.points);
    for (let i = 0; i < logs.length; i++) logs[i] = potentials[i] > -Infinity ? -potentials[i] - logMass : -Infinity;
    return logs;
  }

  /** Takes the step in `values`. There is nothing `before` the first one. With `mayBeCut`, the state may reach beyond the nodes. */
  step(values: Float64Array, before: Float64Array | undefined, mayBeCut = false): GridStep | Flaw {
    const { count } = this.nodes;
    const logs = new Float64Array(count);
    const moves = before && this.movesAt(values);
    if (before && moves) carryLogs(moves, count, before, 0, logs, 0);
    else this.fillRow(0, values, 0, logs);
    const predicted = logs.slice();
    const observed = this.logLikelihoods(values);
    for (let i = 0; i < count; i++) logs[i] += observed[i];
    const logDensity = normalizeLogs(logs);
    if (!Number.isFinite(logDensity)) return "spacing";
    let mode = 0;
    for (let i = 1; i < count; i++) if (logs[i] > logs[mode]) mode = i;
    const [isLow, isHigh] = [logs[0] > MOST_AT_END, logs[count - 1] > MOST_AT_END];
    if (!mayBeCut && (isLow || isHigh)) return isLow && isHigh ? "both" : isLow ? "low" : "high";
    if (Math.exp(logs[mode]) > MOST_MASS) return "spacing";
    if (before && moves) {
      if (before.some((log, j) => log + moves.logs[j * count + mode] - predicted[mode] > Math.log(MOST_ANCESTRY)))
        return "spacing";
      if (!mayBeCut && Math.abs(normalizeLogs(predicted)) > MOST_LEAK)
        return Math.max(predicted[0], predicted[count - 1]) > MOST_AT_END ? "both" : "spacing";
    }
    return { belief: this.beliefOf(logs), logDensity };
  }

  /** Writes the log chance of each node, given node `j`. */
  private fillRow(stage: number, values: Float64Array, j: number, row: Float64Array): void {
    const { trace, logWidths } = this;
    const [nodes] = this.points.columns;
    const [component] = analysisOf(trace).situationAt(values).stage.components;
    const logMass = isFlat(component.part) ? 0 : component.prepare(values);
    const [potentials] = gridModelOf(trace).stages[stage].run(values, [row.fill(nodes[j]), nodes], row.length);
    for (let i = 0; i < row.length; i++)
      row[i] = potentials[i] > -Infinity ? logWidths[i] - potentials[i] - logMass : -Infinity;
  }

  private movesAt(values: Float64Array): LogMoves {
    if (this.moves && gridModelOf(this.trace).isSteady) return this.moves;
    const { count } = this.nodes;
    const size = count * count;
    this.moves ??= {
      from: new Int32Array(size).map((_, m) => m / count),
      to: new Int32Array(size).map((_, m) => m % count),
      logs: new Float64Array(size),
      chances: new Float64Array(size),
    };
    const { logs, chances } = this.moves;
    for (let j = 0; j < count; j++) this.fillRow(1, values, j, logs.subarray(j * count, (j + 1) * count));
    for (let m = 0; m < size; m++) chances[m] = plainOf(logs[m]);
    return this.moves;
  }
}
