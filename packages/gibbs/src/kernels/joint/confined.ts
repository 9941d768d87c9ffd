// A parameter between two ends that other parameters move, such as β ~ uniform(0, 1 − α). Its coordinate is the logit of its
// share of that interval, so a path never meets the ends as walls.

import { Coordinate, gradient, type LeafStorage, symbolsOf } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import { LeafFormulas, type StorageOf } from "../../model/leaf-formulas.ts";

/** The ends are interpreted, so they must be few and small. */
const [MOST_CONFINED, MOST_NODES] = [32, 60];
/** Doubles give a share this near to an end, or an interval this narrow beside its ends, only about three digits. */
const LEAST_SHARE = 1e-13;

const [PLAIN, SHARE] = [new Coordinate(), new Coordinate(0, 1)];

export class Confined {
  /** Its place in a point. */
  readonly place: number;
  private readonly storage: LeafStorage;
  private readonly parents: readonly number[];
  /** The lower end and its slopes in the parents, and then the same for the width. */
  private readonly formulas: LeafFormulas;
  private low = 0.5;
  private width = 0.5;

  constructor({ prior: { low, high }, storage }: Parameter, place: number, storageOf: StorageOf) {
    const parents = symbolsOf([low, high]).filter(storageOf);
    this.place = place;
    this.storage = storage;
    this.parents = parents.map((leaf) => (storageOf(leaf) as LeafStorage).address);
    this.formulas = new LeafFormulas(
      [low, high.sub(low)].flatMap((formula) => [formula, ...gradient(formula, parents)]),
      storageOf,
    );
  }

  readFree(values: Float64Array): number {
    this.findEnds(values);
    return SHARE.fromValue((this.storage.read(values) - this.low) / this.width);
  }

  /** Under the ends that were last read or written. */
  isResolvedAt(u: number): boolean {
    return (
      this.width * SHARE.toValue(-Math.abs(u)) > LEAST_SHARE * (Math.abs(this.low) + Math.abs(this.width)) + 1e-280
    );
  }

  /** It returns the log of the Jacobian. */
  moveFree(values: Float64Array, u: number): number {
    this.findEnds(values);
    if (!this.isResolvedAt(u)) return -Infinity;
    this.storage.write(values, this.low + this.width * SHARE.toValue(u));
    return Math.log(this.width) + SHARE.logJacobian(u);
  }

  /** After `moveFree`: returns the slope in the coordinate, and adds to the parents' slopes what they owe to carrying it. */
  passSlope(values: Float64Array, byAddress: Float64Array): number {
    const { storage, parents, low, width } = this;
    const { results } = this.formulas;
    const share = (storage.read(values) - low) / width;
    const slope = storage.slopeIn(PLAIN, values, byAddress);
    for (let j = 0; j < parents.length; j++)
      byAddress[parents[j]] += slope * results[1 + j] + (slope * share - 1 / width) * results[2 + parents.length + j];
    return slope * width * SHARE.rateAt(share) - SHARE.logJacobianSlopeAt(share);
  }

  private findEnds(values: Float64Array): void {
    const results = this.formulas.evaluate(values);
    this.low = results[0];
    this.width = results[1 + this.parents.length];
  }
}

/** Those of a block's members, in the order of the model. */
export function confinedOf(members: readonly Parameter[], storageOf: StorageOf): Confined[] {
  const isConfined = ({ low, high }: Parameter["prior"]): boolean =>
    high.high - low.low < Infinity && low.size + high.size <= MOST_NODES && symbolsOf([low, high]).some(storageOf);
  const found = [...members.entries()].filter(([, { prior }]) => isConfined(prior));
  if (found.length > MOST_CONFINED) return [];
  return found
    .sort(([, a], [, b]) => a.storage.index - b.storage.index)
    .map(([place, member]) => new Confined(member, place, storageOf));
}
