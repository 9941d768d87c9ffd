// A model's posterior, as a product of factors. Every kernel evaluates it here, or reads exact conditionals off its terms.

import { type Evaluable, type LocalPotential, type Pulse, TableEvaluator } from "@milliner/core";
import { type Joint, type Parameter, unpack } from "../model/joint.ts";
import { type StorageOf, storagesOf } from "../model/leaf-formulas.ts";
import { type Ends, endsOf } from "./ends.ts";
import type { Factor, FactorKind } from "./factor.ts";
import { termsFactor } from "./terms.ts";

export const FACTOR_KINDS: readonly FactorKind[] = [termsFactor];

export class Posterior {
  readonly joint: Joint;
  readonly pulse: Pulse;
  readonly evaluator: TableEvaluator;
  readonly storageOf: StorageOf;
  /** Those that walls put on the parameters. */
  readonly ends: ReadonlyMap<Parameter, Ends>;
  /** The parameters in which every factor has a gradient. */
  readonly smooth: readonly Parameter[];
  /** The work of evaluating it once. */
  readonly size: number;
  /** The leaves that some factor other than the terms reads. */
  readonly beyondTerms: ReadonlySet<number>;
  private readonly factors: readonly Factor[];
  private knownCliques: number[][] | undefined;

  constructor(joint: Joint, pulse: Pulse, kinds: readonly FactorKind[] = FACTOR_KINDS) {
    this.joint = joint;
    this.pulse = pulse;
    this.evaluator = new TableEvaluator(joint.table, pulse);
    this.storageOf = storagesOf(joint.table);
    this.ends = endsOf(joint);
    this.factors = kinds.flatMap((kind) => kind(joint, this.evaluator, pulse));
    const rough = new Set(this.factors.flatMap(({ leaves, smooth }) => leaves.filter((leaf) => !smooth.has(leaf))));
    this.smooth = joint.parameters.filter(({ storage }) => !rough.has(storage.index));
    this.size = this.factors.reduce((total, { size }) => total + size, 0);
    this.beyondTerms = new Set(this.factors.flatMap(({ isTerms, leaves }) => (isTerms ? [] : leaves)));
  }

  /** The sets of leaves that some factor ties together. */
  get cliques(): number[][] {
    this.knownCliques ??= this.factors.flatMap((factor) => factor.cliques?.() ?? [[...factor.leaves]]);
    return this.knownCliques;
  }

  /** The negative log density, as `Factor.potential` has it. It overwrites `gradient`, and brings the intermediates up to date. */
  potential(values: Float64Array, gradient?: Float64Array): number {
    const { factors } = this;
    gradient?.fill(0);
    let total = 0;
    for (let k = 0; k < factors.length && total !== Infinity; k++) total += factors[k].potential(values, gradient);
    return total;
  }

  /** Sets the parameters to packed values. */
  moveTo(values: Float64Array, state: Float64Array): void {
    unpack(this.joint.parameters, state, values);
    this.evaluator.recursion.run(values);
  }

  /** Whether all that depends on a leaf is terms that read it directly, which exact draws need. */
  isInTermsOnly(leaf: number): boolean {
    return !this.beyondTerms.has(leaf) && !this.evaluator.recursion.isFedBy(leaf);
  }

  /** The part of the potential that changes when some leaves move, given the terms that do. */
  around(leaves: readonly number[], terms: LocalPotential): Evaluable {
    const others = this.factors.filter((each) => !each.isTerms && leaves.some((leaf) => each.leaves.includes(leaf)));
    if (others.length === 0) return terms;
    return {
      propagate: (values) => terms.propagate(values),
      at: (values) =>
        others.reduce((total, each) => (total < Infinity ? total + each.potential(values) : total), terms.at(values)),
      get isLostInRounding(): boolean {
        return terms.isLostInRounding;
      },
    };
  }
}
