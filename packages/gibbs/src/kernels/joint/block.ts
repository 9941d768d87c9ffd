// Coefficients that move together, as one point in their free coordinates, and the scales that they depend on.

import {
  coloursOf,
  eliminationOrder,
  factorWork,
  filledPattern,
  type LocalPotential,
  neighboursOf,
  type Pattern,
  TableGradient,
} from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import type { ParameterLine } from "../../posterior/line.ts";
import type { Barrier } from "../../posterior/spreads.ts";
import { confinedOf } from "./confined.ts";
import { FreePoint } from "./free-point.ts";

/** A factorisation may take this much work, and that of so many evaluations besides. */
const [FREE_WORK, EVALUATIONS] = [200_000, 10];
const MOST_SCALES = 12;

/** What the chains of a thread share. */
export class Block {
  readonly size: number;
  /** In the order of the pattern. */
  readonly members: FreePoint;
  readonly scales: readonly ParameterLine[];
  /** Where the members' second derivatives may be other than 0, and the colours that find them. */
  readonly pattern: Pattern;
  readonly colours: Int32Array;
  readonly factorWork: number;
  /** The terms that read a member or a scale. */
  readonly terms: LocalPotential;
  /** Whether those read other parameters too. */
  readonly hasStrangers: boolean;
  readonly model: ModelAnalysis;
  private readonly gradient: TableGradient;
  private readonly barrier: Barrier | undefined;

  /** Nothing, if a factorisation would cost too much. */
  static of(model: ModelAnalysis, parameters: readonly Parameter[]): Block | undefined {
    const leaves = parameters.map(({ storage }) => storage.index);
    const scales = model.roles.scales.slice(0, MOST_SCALES);
    const terms = model.evaluator.near([...leaves, ...scales.map(({ storage }) => storage.index)]);
    const gradient = new TableGradient(model.evaluator, leaves);
    const cliques = gradient.cliquesOf(terms);
    const { order, rank } = eliminationOrder(leaves.length, cliques);
    const allowed = FREE_WORK + EVALUATIONS * terms.size;
    const ranked = cliques.map((clique) => clique.map((place) => rank[place]));
    const pattern = filledPattern(leaves.length, ranked, Math.min(allowed / 4, 1e6));
    if (!pattern || factorWork(pattern) > allowed) return undefined;
    return new Block(
      model,
      order.map((place) => parameters[place]),
      scales,
      pattern,
      terms,
      gradient,
    );
  }

  private constructor(
    model: ModelAnalysis,
    members: readonly Parameter[],
    scales: readonly Parameter[],
    pattern: Pattern,
    terms: LocalPotential,
    gradient: TableGradient,
  ) {
    const own = new Set([...members, ...scales].map(({ storage }) => storage.index));
    this.model = model;
    this.size = members.length;
    this.members = new FreePoint(
      members.map((member) => model.lineOf(member)),
      confinedOf(members, model.storageOf),
    );
    this.scales = scales.map((scale) => model.lineOf(scale));
    this.pattern = pattern;
    this.colours = coloursOf(pattern);
    this.factorWork = factorWork(pattern);
    this.terms = terms;
    this.gradient = gradient;
    this.barrier = model.collapses.barrierOf(own);
    this.hasStrangers = model.joint.parameters.some(
      ({ storage: { index } }) =>
        !own.has(index) && [...neighboursOf(model.joint.table, index)].some((leaf) => own.has(leaf)),
    );
  }

  /** Moves the members to a point, and returns the potential there. It is Infinity wherever a move may not go. */
  potentialAt(values: Float64Array, point: Float64Array): number {
    const { terms } = this;
    const logJacobian = this.members.write(values, point);
    if (!(logJacobian > -Infinity) || this.barrier?.(values)) return Infinity;
    terms.propagate(values);
    const value = terms.at(values);
    return value > -Infinity && !terms.isLostInRounding ? value - logJacobian : Infinity;
  }

  /** Moves the members to a point, and finds the slopes there. */
  slopesAt(values: Float64Array, point: Float64Array, slopes: Float64Array, terms: LocalPotential = this.terms): void {
    this.members.write(values, point);
    this.terms.propagate(values);
    this.members.slopesIn(values, this.gradient.at(terms, values), slopes);
  }
}
