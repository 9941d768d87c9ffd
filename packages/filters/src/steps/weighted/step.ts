// The accept/reject step with its test integrated out (Casella and Robert, 1996): every proposal is kept, with its density
// over the proposal's as its weight. One randomly shifted lattice runs along the ordered ancestors and across a proposal that
// is smooth in them, so the error falls faster than one over the particles. It needs one continuous random component whose
// conditional is proved strongly log-concave, on the scale of a log or a logit if it is bounded. Its tails are then no heavier
// than a normal's, and the weights are bounded. It costs about three bootstrap steps.

import type { Batch } from "@milliner/core";
import {
  Ancestors,
  BATCH,
  besideEnd,
  Columns,
  Coordinate,
  compileBatch,
  constant,
  dependsOn,
  distributed,
  type Expr,
  exp,
  GOLDEN,
  hypot,
  leastSecondDerivative,
  log,
  max,
  min,
  NO_NUMBERS,
  nodesOf,
  rewriter,
  roomy,
  Simplifier,
  sigmoid,
  softplus,
  sub,
  substitute,
  sum,
  symbol,
  takeAt,
} from "@milliner/core";
import type { Situation } from "../../components/analysis.ts";
import type { StepKind } from "../../results/types.ts";
import { conditionalTerms, withLinks } from "../hat/conditional.ts";
import type { Move, Step, StepRule } from "../step.ts";
import { propagate } from "../step.ts";
import { Knots } from "./knots.ts";
import { chooseAncestors, fillLattice } from "./lattice.ts";

/** Larger formulas are not analysed. */
const MOST_NODES = 1000;

/** The variable at the coordinate `t`, and the log of its derivative. */
function valueAt({ kind, anchor, width }: Coordinate, t: Expr): [x: Expr, logJacobian: Expr] {
  if (kind === "identity") return [t, constant(0)];
  if (kind === "log") return [exp(t).mul(width).add(anchor), t];
  return [sigmoid(t).mul(width).add(anchor), t.sub(softplus(t).mul(2)).add(Math.log(width))];
}

/** A smooth stand-in, in which Newton's method can find a mode. */
function withoutKinks(potential: Expr, t: Expr): Expr {
  const { offset, summands } = distributed(new Simplifier(dependsOn([t])).form(potential));
  return sum([
    offset,
    ...summands.map(({ weight, atom }) => (atom.op === "abs" ? hypot(weight.mul(atom.args[0]), 1) : weight.mul(atom))),
  ]);
}

class WeightedStep implements Step {
  readonly kind: StepKind;
  private readonly situation: Situation;
  private readonly index: number;
  private readonly coordinate: Coordinate;
  private readonly ancestors: Ancestors;
  private readonly knots: Knots;
  /** The least curvature for each ancestor, if that depends on it. */
  private readonly floors: Columns | undefined;
  private readonly exponential: Columns;
  private readonly propose: Batch;
  /** For each ancestor in order: its interpolated level, and the running total of its weight times its mass. */
  private levels: Float64Array = NO_NUMBERS;
  private totals: Float64Array = NO_NUMBERS;

  constructor(
    situation: Situation,
    index: number,
    { t, x, coordinate, potential, links, symbols, floor }: Conditional,
  ) {
    const { fixed, state } = situation.trace;
    this.kind = situation.likelihood ? "weighted" : "missing";
    this.situation = situation;
    this.index = index;
    this.coordinate = coordinate;
    this.ancestors = new Ancestors(fixed, state, links);
    this.knots = new Knots(this.ancestors, [t, ...symbols, ...fixed], withoutKinks(potential, t), floor);
    this.floors = dependsOn(symbols)(floor) ? new Columns(fixed, symbols, [floor]) : undefined;
    const [u, centre, scale, level] = [symbol("u", 0, 1), symbol("centre"), symbol("scale", 0), symbol("level")];
    const rest = sub(1, u);
    const proposed = rewriter((node) => (node === t ? centre.add(scale.mul(log(u.div(rest)))) : undefined));
    this.exponential = new Columns([], [level], [exp(level.neg())]);
    this.propose = compileBatch({
      scalars: fixed,
      columns: [u, centre, scale, level, ...symbols],
      outputs: [proposed(x), exp(level.sub(proposed(potential))).mul(scale.div(u.mul(rest)))],
    });
  }

  take(move: Move): string | undefined {
    const { ancestors, knots, index, coordinate } = this;
    const { from, to, values, stage } = move;
    if (!ancestors.load(values, from.columns, from.count) || !ancestors.isFinite || ancestors.isInterleaved)
      return "The ancestors have no order";
    const floors = this.floors?.run(values, ancestors.links, from.count)[0].subarray(0, from.count);
    const guess = coordinate.fromValue(from.columns[index][from.count >> 1]);
    if (floors?.some((floor) => !(floor > 0)) || !knots.lay(values, Number.isFinite(guess) ? guess : 0))
      return "The conditional is not proved log-concave";
    const total = this.weighAncestors(move);
    const mass = total > 0 ? this.draw(move, total) : 0;
    if (!(mass > 0 && mass < Infinity)) return "The weights overflow";
    const { weights, count } = to;
    for (let i = 0, share = 1 / mass; i < count; i++) weights[i] *= share;
    const logMass = Math.log((total * mass) / to.count) - knots.lowest - stage.components[index].prepare(values);
    // Without an observation the mass is near 1, and leaving it out would bias the likelihood.
    move.logDensity = logMass;
    move.proposals = move.accepted = 0;
    propagate(move, index);
    this.situation.likelihood?.check(values, to);
    return undefined;
  }

  /** It returns their total mass, relative to that of the highest knot. */
  private weighAncestors(move: Move): number {
    const { ancestors, knots } = this;
    const { count, key, order } = ancestors;
    const { ancestor, level, lowest } = knots;
    const { weights, isWeighted } = move.from;
    this.levels = roomy(this.levels, count);
    this.totals = roomy(this.totals, count);
    const { levels, totals } = this;
    for (let k = 0; k < knots.count; k++) {
      const first = ancestor[k];
      const isLast = k === knots.count - 1;
      const end = isLast ? count : ancestor[k + 1];
      const slope = isLast || key[end] === key[first] ? 0 : (level[k + 1] - level[k]) / (key[end] - key[first]);
      const [start, origin] = [level[k] - lowest, key[first]];
      for (let j = first; j < end; j++) levels[j] = start + slope * (key[j] - origin);
    }
    const [masses] = this.exponential.run(NO_NUMBERS, [levels], count);
    let total = 0;
    let squares = 0;
    for (let j = 0; j < count; j++) {
      const mass = masses[j] * (isWeighted ? weights[order ? order[j] : j] : 1 / count);
      totals[j] = total += mass;
      squares += mass * mass;
    }
    move.ancestors = count > 1 ? (total * total) / squares : undefined;
    return total;
  }

  /** Writes the particles, and returns the sum of their weights. */
  private draw({ to, values, random, particles }: Move, total: number): number {
    const { ancestors, propose } = this;
    const { order, links, count } = ancestors;
    to.reserve(particles);
    to.weights = roomy(to.weights, particles);
    to.count = particles;
    to.isWeighted = true;
    const { weights, parents } = to;
    const [shift, turn] = [random.uniform(), random.uniform()];
    if (count > 1) chooseAncestors(this.totals, count, total, shift, particles, parents, weights);
    else {
      parents.fill(0, 0, particles);
      weights.fill(1, 0, particles);
    }
    let mass = 0;
    propose.scalars.set(values);
    for (let first = 0; first < particles; first += BATCH) {
      const size = Math.min(BATCH, particles - first);
      const rows = parents.subarray(first, first + size);
      // With one ancestor the lattice has one dimension.
      fillLattice(
        propose.columns[0],
        size,
        count > 1 ? (turn + first * GOLDEN) % 1 : (first + shift) / particles,
        count > 1 ? GOLDEN : 1 / particles,
      );
      this.interpolate(rows, size);
      for (let l = 0; l < links.length; l++) takeAt(links[l], rows, size, propose.columns[4 + l]);
      propose.run(size);
      mass += collect(propose.outputs, size, to.columns[this.index], weights, first);
    }
    if (order) for (let i = 0; i < particles; i++) parents[i] = order[parents[i]];
    return mass;
  }

  /** Fills the centres, the scales and the levels of the proposals from these ancestors, which are in order. */
  private interpolate(rows: Int32Array, size: number): void {
    const { knots, levels } = this;
    const { key, count } = this.ancestors;
    const { ancestor, centre, scale, lowest } = knots;
    const [, centres, scales, heights] = this.propose.columns;
    for (let k = 0, i = 0; i < size; k++) {
      const next = Math.min(k + 1, knots.count - 1);
      const end = next === k ? count : ancestor[next];
      const origin = key[ancestor[k]];
      const span = key[ancestor[next]] - origin || Infinity;
      const base = centre[k];
      const width = scale[k];
      const drift = (centre[next] - base) / span;
      const growth = (scale[next] - width) / span;
      for (; i < size && rows[i] < end; i++) {
        const j = rows[i];
        const along = key[j] - origin;
        centres[i] = base + drift * along;
        scales[i] = width + growth * along;
        heights[i] = levels[j] + lowest;
      }
    }
  }
}

function collect(
  [xs, ratios]: readonly Float64Array[],
  size: number,
  column: Float64Array,
  weights: Float64Array,
  first: number,
): number {
  let mass = 0;
  for (let i = 0; i < size; i++) {
    column[first + i] = xs[i];
    mass += weights[first + i] *= ratios[i];
  }
  return mass;
}

/** The potential of a component given its ancestor and the observation, in a coordinate on the real line. */
interface Conditional {
  readonly t: Expr;
  readonly x: Expr;
  readonly coordinate: Coordinate;
  readonly potential: Expr;
  readonly links: readonly Expr[];
  /** They stand for the links. */
  readonly symbols: readonly Expr[];
  /** The second derivative is never below it. */
  readonly floor: Expr;
}

export const weightedRule: StepRule = {
  methods: ["auto"],
  needsWeights: true,
  claim: (situation) => {
    const { trace, stage, likelihood } = situation;
    const [index, ...others] = [...stage.parts.keys()].filter((k) => stage.parts[k].definition);
    const { value, definition } = stage.parts[index] ?? {};
    if (!definition || definition.discrete || others.length > 0)
      return "there is not one random component, which is continuous";
    if (!likelihood && !definition.normalised) return "its mass would have to cancel";
    const all = conditionalTerms(trace, stage.parts, index, likelihood?.formulas ?? []);
    if (nodesOf(all).length > MOST_NODES) return "the formulas are too large";
    const moves = dependsOn([value, ...trace.state]);
    if (all.some((term) => term.op === "wall" && moves(term))) return "an end of a support moves";
    const [t, coordinate] = [symbol(value.label), new Coordinate(value.low, value.high)];
    const [x, logJacobian] = valueAt(coordinate, t);
    const { terms, links, symbols } = withLinks(trace, t, [
      ...all.map((term) => substitute(term, value, x)),
      logJacobian.neg(),
    ]);
    const potential = new Simplifier(dependsOn([t])).simplify(sum(terms));
    const floor = leastSecondDerivative(potential, t);
    if (!(floor.high > 0)) return "the conditional is not proved log-concave";
    const inside = min(max(x, besideEnd(value.low, 1)), besideEnd(value.high, -1));
    return new WeightedStep(situation, index, {
      t,
      x: x === t ? t : inside,
      coordinate,
      potential,
      links,
      symbols,
      floor,
    });
  },
};
