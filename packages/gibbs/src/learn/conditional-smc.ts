// Conditional SMC with ancestor sampling (Lindsten, Jordan and Schön, 2014). Particle 0 follows the present path.
import { constant, type Random } from "@milliner/core";
import { Columns, type Part } from "@milliner/filters";
import type { Formulas } from "./formulas.ts";
import type { Path } from "./problem.ts";

/** Turns potentials into running totals of their weights. NaN weighs nothing. It returns false if all do. */
function accumulate(potentials: Float64Array, count: number, totals: Float64Array): boolean {
  let least = Infinity;
  for (let i = 0; i < count; i++) if (potentials[i] < least && potentials[i] > -Infinity) least = potentials[i];
  for (let i = 0, total = 0; i < count; i++) {
    const drop = least - potentials[i];
    if (drop <= 0) total += Math.exp(drop);
    totals[i] = total;
  }
  return least < Infinity;
}

function pick(totals: Float64Array, count: number, random: Random): number {
  const mass = random.uniform() * totals[count - 1];
  let low = 0;
  for (let high = count - 1; low < high; ) {
    const middle = (low + high) >> 1;
    if (totals[middle] >= mass) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A stage's kernel gives the potential of the path's next state from each particle, and then each law's arguments. */
interface Mover {
  readonly parts: readonly Part[];
  readonly kernel: Columns;
  readonly args: Float64Array;
}

export class ConditionalSmc {
  private readonly steps: number;
  private readonly movers: readonly Mover[];
  private readonly likelihood: Columns;
  /** The fixed values, which observations are present, and the path's state. */
  private readonly scalars: Float64Array;
  private readonly known: readonly { readonly place: number; readonly column: Float64Array }[];
  private readonly cloud: Float64Array[];
  private history: Float64Array = new Float64Array(0);
  private parents: Int32Array = new Int32Array(0);

  constructor(model: Formulas) {
    const { trace, data } = model.problem;
    const shared = [...trace.fixed, ...model.present];
    const moverOf = (parts: readonly Part[], potential = constant(0)): Mover => {
      const args = parts.flatMap(({ definition }) => definition?.law?.args ?? []);
      const kernel = new Columns([...shared, ...model.now], model.before, [potential, ...args]);
      return { parts, kernel, args: new Float64Array(args.length) };
    };
    this.steps = data.steps;
    this.movers = [moverOf(trace.initial), moverOf(trace.transition, model.transition)];
    this.likelihood = new Columns([...shared, ...model.before], model.now, [model.observed(model.observations)]);
    this.scalars = new Float64Array(shared.length + model.now.length);
    this.known = [...model.columns].map(([leaf, column]) => ({ place: shared.indexOf(leaf), column }));
    this.cloud = model.now.map(() => new Float64Array(0));
  }

  /** Replaces the path by a new one, with `count` particles. It returns the share of the steps that changed. */
  sweep(values: Float64Array, path: Path, count: number, random: Random): number {
    const { steps, scalars, known, cloud } = this;
    this.reserve(count);
    const { parents, history } = this;
    const totals = new Float64Array(count);
    let potentials: Float64Array = totals;
    scalars.set(values);
    for (let t = 0; t < steps; t++) {
      for (let j = 0; j < known.length; j++) scalars[known[j].place] = known[j].column[t];
      for (let k = 0; k < path.length; k++) scalars[scalars.length - path.length + k] = path[k][t];
      const mover = this.movers[Math.min(t, 1)];
      const results = mover.kernel.run(scalars, cloud, count);
      if (t > 0) {
        for (let i = 1; i < count; i++) parents[t * count + i] = pick(totals, count, random);
        const links = results[0];
        for (let i = 0; i < count; i++) links[i] += potentials[i];
        if (!accumulate(links, count, totals)) return 0;
        parents[t * count] = pick(totals, count, random);
      }
      this.propagate(mover, results, t, count, random);
      for (let k = 0; k < path.length; k++) {
        const column = cloud[k];
        column[0] = path[k][t];
        for (let i = 0, at = (k * steps + t) * count; i < count; i++) history[at + i] = column[i];
      }
      potentials = this.likelihood.run(scalars, cloud, count)[0];
      for (let k = 0; k < path.length; k++) {
        for (let i = 1; i < count; i++) if (!Number.isFinite(cloud[k][i])) potentials[i] = Infinity;
      }
      if (!accumulate(potentials, count, totals)) return 0;
    }
    let changed = 0;
    for (let t = steps - 1, i = pick(totals, count, random); t >= 0; i = parents[t-- * count + i]) {
      if (i > 0) changed++;
      for (let k = 0; k < path.length; k++) path[k][t] = history[(k * steps + t) * count + i];
    }
    return changed / steps;
  }

  /** Draws every particle but the first. One whose law has an argument that is no number becomes NaN. */
  private propagate({ parts, args }: Mover, results: Float64Array[], t: number, count: number, random: Random): void {
    const { parents } = this;
    for (let k = 0, from = 1; k < parts.length; k++) {
      const law = parts[k].definition?.law;
      if (!law?.draw) continue;
      const { draw } = law;
      const width = law.args.length;
      const column = this.cloud[k];
      for (let i = 1; i < count; i++) {
        const parent = parents[t * count + i];
        let check = 0;
        for (let j = 0; j < width; j++) {
          args[j] = results[from + j][parent];
          check += args[j];
        }
        column[i] = Number.isFinite(check) ? draw(random, args, 0) : Number.NaN;
      }
      from += width;
    }
  }

  private reserve(count: number): void {
    const { cloud, steps } = this;
    if (cloud[0].length === count) return;
    for (let k = 0; k < cloud.length; k++) cloud[k] = new Float64Array(count);
    this.history = new Float64Array(cloud.length * steps * count);
    this.parents = new Int32Array(steps * count);
  }
}
