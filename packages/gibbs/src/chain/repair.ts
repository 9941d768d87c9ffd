// Moves a start to where the density is positive, by the breakout method (Morris, 1993). Each parameter in turn lowers a
// weighted count of the terms that are not finite. A term that stays so weighs more in the next pass, which drives the
// search out of dead ends.

import type { LocalPotential, Random } from "@milliner/core";
import { climb, shortfall } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import type { CompiledModel } from "./compiled.ts";

const [MOST_PASSES, MOST_CLIMBING_PASSES] = [2000, 24];
/** A search for a number takes some hundred evaluations, so where there are labels to try it is made less often. */
const PASSES_PER_CLIMB = 8;
const MOST_TRIED_VALUES = 64;
/** The work that one repair may take: a fixed part, about 0.2 s, and so many evaluations of the whole model. */
const [FIXED_WORK, EVALUATIONS] = [3e7, 3000];

class Repair {
  private readonly model: CompiledModel;
  private readonly values: Float64Array;
  private readonly random: Random;
  /** By shape and row. */
  private readonly weights: readonly Float64Array[];
  work = 0;

  constructor(model: CompiledModel, values: Float64Array, random: Random) {
    this.model = model;
    this.values = values;
    this.random = random;
    this.weights = model.joint.table.shapes.map(({ tags }) => new Float64Array(tags.length).fill(1));
  }

  /** Adds to the weight of each term that is not finite, and returns their number. */
  reweigh(whole: LocalPotential): number {
    let count = 0;
    this.work += whole.size;
    whole.eachViolation(this.values, (shape, row) => {
      this.weights[shape][row]++;
      count++;
    });
    return count;
  }

  improve(parameter: Parameter, mayClimb: boolean): void {
    const { values, random } = this;
    const line = this.model.lineOf(parameter);
    const potential = this.model.potentialOf(line);
    const { low, high } = parameter.leaf;
    const isFew = line.discrete && high - low < MOST_TRIED_VALUES;
    if ((!isFew && !mayClimb) || this.costOf(potential, isFew) === 0) return;
    const costAt = (u: number): number => {
      const isInside = line.moveFree(values, u) > -Infinity && line.nearestResolved(u) === u;
      potential.propagate(values);
      return isInside ? this.costOf(potential, isFew) : Infinity;
    };
    const point = Float64Array.of(line.readFree(values) + (line.discrete ? 0.5 : 0));
    if (isFew) {
      // A move to an equal cost is preferred to none, because it passes a fault along a chain of labels.
      const present = Math.floor(point[0]);
      for (let x = low, least = Infinity; x <= high; x++) {
        const cost = costAt(x) + (x === present ? 0.5 : 0.4 * random.uniform());
        if (cost < least) [least, point[0]] = [cost, x];
      }
    } else climb(point, Float64Array.of(0.5 + random.uniform()), ([u]) => -(costAt(u) || -Infinity), 1e-9, 120);
    line.moveFree(values, point[0]);
    potential.propagate(values);
  }

  /** For a search over numbers, each term also counts by how far it is from being finite. */
  private costOf(potential: LocalPotential, isCount: boolean): number {
    const { shapes } = this.model.joint.table;
    let cost = 0;
    this.work += potential.size + 20;
    potential.eachViolation(this.values, (shape, row) => {
      cost += this.weights[shape][row] * (isCount ? 1 : 1 + Math.log1p(shortfall(shapes[shape], row, this.values)));
      this.work += 20;
    });
    return cost;
  }
}

/** Changes the `movable` parameters until every term is finite. It returns false if it gave up. */
export function repair(
  model: CompiledModel,
  values: Float64Array,
  movable: readonly Parameter[],
  random: Random,
): boolean {
  if (Number.isFinite(model.potential(values))) return true;
  const whole = model.evaluator.near([...model.joint.table.leaves.keys()]);
  const search = new Repair(model, values, random);
  const hasLabels = movable.some(({ prior }) => prior.discrete);
  const orders = [movable.toReversed(), movable];
  const passes = hasLabels ? MOST_PASSES : MOST_CLIMBING_PASSES;
  for (let pass = 0; pass < passes && search.work < FIXED_WORK + EVALUATIONS * whole.size; pass++) {
    const mayClimb = !hasLabels || (pass % PASSES_PER_CLIMB === 2 && pass < PASSES_PER_CLIMB * MOST_CLIMBING_PASSES);
    for (const parameter of orders[pass % 2]) search.improve(parameter, mayClimb);
    if (search.reweigh(whole) === 0) return true;
  }
  return false;
}
