// What the rules may ask about a model. Each answer is found once, within a counted budget, and all chains share it.

import type { CompiledPotential, Definition, LocalPotential, Pulse } from "@milliner/core";
import {
  Density,
  dependsOn,
  Envelope,
  hasOpaque,
  MillinerError,
  nodesOf,
  Planner,
  rangeClassOf,
  sampler,
  Target,
} from "@milliner/core";
import type { Joint, Parameter } from "../model/joint.ts";
import { type Block, blockOf } from "./block.ts";
import { ExactConditional } from "./conditional.ts";
import type { FactorKind } from "./factor.ts";
import type { Line } from "./line.ts";
import { ParameterLine } from "./line.ts";
import { Posterior } from "./posterior.ts";
import { Roles } from "./roles.ts";
import { Collapses, type Group, groupsOf, type Spread, spreadsOf } from "./spreads.ts";

export type GibbsMethod = "auto" | "gars";

/**
 * Under "auto", the most nodes of templates that are analysed for one line and for the whole model. Analysis takes about
 * 20 µs a node.
 */
const [MOST_LINE_NODES, MOST_MODEL_NODES] = [4000, 150_000];
/** A coefficient whose terms have more numbers than this, though squares are summed already, has no closed form worth seeking. */
const MOST_LINE_CELLS = 100_000;
/** The same for the potentials whose bounds are compiled, which takes about 500 µs a node. */
const [MOST_BOUNDED_NODES, MOST_MODEL_BOUNDED_NODES] = [300, 1200];

const IS_PROPER = new WeakMap<Definition, boolean>();

/** Whether a parameter's prior is known to have a finite mass. */
export function hasProperPrior({ prior }: Parameter): boolean {
  if (prior.normalised || prior.name === "flat") return prior.normalised;
  if (!IS_PROPER.has(prior)) {
    try {
      IS_PROPER.set(prior, Boolean(sampler(new Target(prior), { seed: 0 })));
    } catch (error) {
      if (!(error instanceof MillinerError)) throw error;
      IS_PROPER.set(prior, false);
    }
  }
  return IS_PROPER.get(prior) as boolean;
}

export class ModelAnalysis extends Posterior {
  readonly method: GibbsMethod;
  readonly spreads: readonly Spread[];
  readonly groups: readonly Group[];
  readonly collapses: Collapses;
  /** The conditionals that adaptive draws were given. They share a budget. */
  adaptiveCount = 0;
  private readonly planners = new Map<string, Planner>();
  private readonly envelopes = { continuous: new Envelope(false), discrete: new Envelope(true) };
  private readonly lines = new Map<Parameter, ParameterLine>();
  private readonly conditionals = new Map<Line, ExactConditional | string>();
  private readonly potentials = new WeakMap<Line, LocalPotential>();
  private readonly bounded = new Set<CompiledPotential>();
  private readonly shapeNodes: number[] = [];
  private readonly blocks: { smooth?: Block; coefficient?: Block } = {};
  private boundedNodes = 0;
  private knownRoles: Roles | undefined;

  constructor(joint: Joint, method: GibbsMethod, pulse: Pulse, kinds?: readonly FactorKind[]) {
    super(joint, pulse, kinds);
    this.method = method;
    this.spreads = spreadsOf(joint.parameters, this.storageOf);
    this.groups = groupsOf(joint.parameters, this.spreads);
    this.collapses = new Collapses(this.spreads, this.groups, this.storageOf);
  }

  get roles(): Roles {
    this.knownRoles ??= new Roles(this);
    return this.knownRoles;
  }

  /** All the smooth parameters, in their standard forms. */
  get smoothBlock(): Block {
    this.blocks.smooth ??= blockOf(this, this.smooth, true);
    return this.blocks.smooth;
  }

  /** The coefficients as they are. Given the scales, they have a mode that is a guide to their mass. */
  get coefficientBlock(): Block {
    this.blocks.coefficient ??= blockOf(this, this.roles.coefficients, false);
    return this.blocks.coefficient;
  }

  lineOf(parameter: Parameter): ParameterLine {
    if (!this.lines.has(parameter)) this.lines.set(parameter, new ParameterLine(parameter));
    return this.lines.get(parameter) as ParameterLine;
  }

  /** The terms along a line, as they were written. */
  potentialOf(line: Line): LocalPotential {
    if (!this.potentials.has(line))
      this.potentials.set(
        line,
        this.evaluator.near([...line.motions.keys()], ({ tags }, row) => line.without?.has(tags[row]) === true),
      );
    return this.potentials.get(line) as LocalPotential;
  }

  /** The density along a line as one formula of its number, or why it is not derived. */
  conditionalOf(line: Line): ExactConditional | string {
    if (!this.conditionals.has(line)) this.conditionals.set(line, this.obstacleTo(line) ?? this.derive(line));
    return this.conditionals.get(line) as ExactConditional | string;
  }

  /** Why the bounds of a conditional are not to be compiled, if they are not. */
  obstacleToBounds({ density: { potential } }: ExactConditional): string | undefined {
    if (this.method !== "auto" || this.bounded.has(potential)) return undefined;
    const { x, parts } = potential.form;
    const nodes = nodesOf(parts.flatMap(({ smooth, wall }) => [smooth, wall])).length;
    if (
      hasOpaque(
        parts.map(({ smooth }) => smooth),
        dependsOn([x]),
      )
    )
      return "its conditional has a function that cannot be bounded";
    if (nodes > MOST_BOUNDED_NODES) return "its conditional is too large to bound";
    if (this.boundedNodes + nodes > MOST_MODEL_BOUNDED_NODES)
      return "the model has too many kinds of conditional to bound";
    this.bounded.add(potential);
    this.boundedNodes += nodes;
    return undefined;
  }

  /** Derives a conditional, with no budget, and does not keep it. */
  derive({ variable, discrete, motions, without, parameter }: Line): ExactConditional {
    const range = rangeClassOf(variable);
    const planner =
      this.planners.get(range + discrete) ?? new Planner(this.joint.table, range, { discrete }, this.pulse);
    this.planners.set(range + discrete, planner);
    const conditional = planner.conditional(motions, false, without);
    const domain = { low: variable.low, high: variable.high, discrete };
    const density = new Density(conditional.potential, domain, variable.label, conditional.data, conditional.rows);
    density.hasProperPrior = () => !parameter || hasProperPrior(parameter);
    const envelope = this.envelopes[discrete ? "discrete" : "continuous"];
    return new ExactConditional(conditional, density, envelope, this.method === "auto");
  }

  private nodesOf(shape: number): number {
    this.shapeNodes[shape] ??= nodesOf([this.joint.table.shapes[shape].template]).length;
    return this.shapeNodes[shape];
  }

  private obstacleTo({ motions, variable, parameter }: Line): string | undefined {
    if ([...motions.keys()].some((leaf) => this.beyondTerms.has(leaf))) return "a factor that has no terms reads it";
    if (this.method !== "auto") return undefined;
    const { occurrences, shapes } = this.joint.table;
    const touched = new Set<number>();
    let cells = 0;
    for (const leaf of motions.keys()) {
      if (this.evaluator.recursion.isFedBy(leaf)) return "it feeds a recursion";
      for (let i = 0; i < occurrences[leaf].length; i += 2) {
        touched.add(occurrences[leaf][i]);
        cells += shapes[occurrences[leaf][i]].slots.length;
      }
    }
    if (cells > MOST_LINE_CELLS && variable.low < 0 && variable.high > 0 && (!parameter || hasProperPrior(parameter)))
      return "it has too many terms";
    const nodes = [...touched].reduce((total, shape) => total + this.nodesOf(shape), 0);
    if (nodes > MOST_LINE_NODES) return "its terms are too large to analyse";
    const analysed = [...this.planners.values()].reduce((total, planner) => total + planner.nodesAnalysed, 0);
    return analysed > MOST_MODEL_NODES ? "the model has too many kinds of term to analyse" : undefined;
  }
}
