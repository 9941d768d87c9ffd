// A hyperparameter that is drawn given its group moves slowly when the data say little about each member. So it is also
// updated given the members' standardised values, and they move with it (Yu and Meng, 2011). One of the two always mixes.
// It needs members with a location-scale prior, and costs about as much as updating all of them.

import type { LeafStorage } from "@milliner/core";
import {
  compileFormulas,
  type Evaluate,
  type Expr,
  ExprMap,
  type Motion,
  show,
  substitute,
  symbol,
  symbolsOf,
} from "@milliner/core";
import type { Joint, Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../analysis.ts";
import { ExactKernel } from "../exact/kernel.ts";
import type { Choice, Update, UpdateRule } from "../kernel.ts";
import { ParameterLine } from "../line.ts";
import { SliceKernel } from "../slice/kernel.ts";

/** The places of the location and the scale among the arguments of each location-scale family. */
const FAMILIES: Record<string, readonly [location: number, scale: number] | undefined> = {
  normal: [0, 1],
  cauchy: [0, 1],
  laplace: [0, 1],
  logistic: [0, 1],
  studentT: [1, 2],
};
/** What a member keeps in its scratch. */
const [BASE, STANDARDISED] = [0, 1];
/** A prior whose arguments are deeper than this is part of a recursion. */
const DEEPEST_ARGUMENT = 14;

interface Member {
  readonly parameter: Parameter;
  readonly location: Expr;
}

/** Members whose location is `parent`, or whose scale is the formula `scale` of `parent` alone. */
interface Group {
  readonly parent: Parameter;
  readonly scale: Expr | undefined;
  readonly members: Member[];
}

/** How members follow their parent. Groups that are linked alike share one, and so share their routines. */
interface Link {
  readonly motion: Motion;
  readonly scaleOf?: Evaluate;
}

const BY_LOCATION: Link = { motion: { name: "location", value: (x, field) => x.add(field(STANDARDISED)) } };

function linkByScale(name: string, scale: Expr, parent: Expr): Link {
  return {
    motion: { name, value: (x, field) => field(BASE).add(field(STANDARDISED).mul(substitute(scale, parent, x))) },
    scaleOf: compileFormulas([parent], [scale]),
  };
}

/** A parent, with its members following. */
class InterweavingLine extends ParameterLine {
  /** The members' priors and the Jacobian cancel. */
  readonly without: ReadonlySet<number>;
  private readonly link: Link;
  private readonly members: readonly LeafStorage[];
  /** Each member's location: a parameter, or a constant. */
  private readonly locations: readonly (LeafStorage | number)[];
  private readonly scratch = new Float64Array(1);

  constructor({ parent, members }: Group, link: Link, storageOf: (leaf: Expr) => LeafStorage | undefined) {
    super(parent, false);
    this.link = link;
    this.members = members.map(({ parameter }) => parameter.storage);
    this.without = new Set(this.members.map(({ index }) => index));
    this.locations = members.map(({ location }) => storageOf(location) ?? location.value);
  }

  override get motions(): ReadonlyMap<number, Motion> {
    return new Map([...super.motions, ...this.members.map(({ index }) => [index, this.link.motion] as const)]);
  }

  override open(values: Float64Array): number {
    const { members } = this;
    const x = super.open(values);
    const scale = this.scaleAt(x);
    // Too small a scale has rounded the members onto their location, and their standardised values are lost.
    if (!(scale > 1e-150 && scale < 1e150)) return Number.NaN;
    for (let i = 0; i < members.length; i++) {
      const location = this.locationOf(i, values);
      members[i].setScratch(values, BASE, location);
      members[i].setScratch(values, STANDARDISED, (members[i].read(values) - location) / scale);
    }
    return x;
  }

  override moveTo(values: Float64Array, x: number, log: number, logComplement: number): void {
    super.moveTo(values, x, log, logComplement);
    this.follow(values);
  }

  override moveFree(values: Float64Array, u: number, rounded?: number): number {
    const logJacobian = super.moveFree(values, u, rounded);
    this.follow(values);
    return logJacobian;
  }

  private follow(values: Float64Array): void {
    const { members } = this;
    const scale = this.scaleAt(this.storage.read(values));
    for (let i = 0; i < members.length; i++)
      members[i].write(values, this.locationOf(i, values) + scale * members[i].scratch(values, STANDARDISED));
  }

  private locationOf(i: number, values: Float64Array): number {
    const location = this.locations[i];
    return typeof location === "number" ? location : location.read(values);
  }

  private scaleAt(x: number): number {
    if (!this.link.scaleOf) return 1;
    this.scratch[0] = x;
    this.link.scaleOf(this.scratch, this.scratch);
    return this.scratch[0];
  }
}

function groupsOf({ parameters }: Joint): Group[] {
  const byLeaf = new Map(
    parameters.filter(({ prior }) => !prior.discrete).map((parameter) => [parameter.leaf, parameter]),
  );
  const [byLocation, byScale] = [new ExprMap<Group>(), new ExprMap<Group>()];
  const join = (groups: ExprMap<Group>, key: Expr, leaf: Expr, member: Member, others: readonly Expr[]): void => {
    const parent = byLeaf.get(leaf);
    if (!parent || symbolsOf(others).includes(leaf)) return;
    (
      groups.get(key) ?? groups.set(key, { parent, scale: groups === byScale ? key : undefined, members: [] })
    ).members.push(member);
  };
  for (const parameter of parameters) {
    const { name, law } = parameter.prior;
    const places = FAMILIES[name];
    if (!places || !law || parameter.leaf.low > -Infinity || parameter.leaf.high < Infinity) continue;
    const [location, scale] = places.map((place) => law.args[place]);
    if (law.args.some(({ depth }) => depth > DEEPEST_ARGUMENT)) continue;
    if (location.op !== "constant" && !byLeaf.has(location)) continue;
    const scaleLeaves = symbolsOf([scale]);
    const except = (place: number): Expr[] => law.args.filter((_, i) => i !== place);
    join(byLocation, location, location, { parameter, location }, except(places[0]));
    if (scaleLeaves.length === 1) join(byScale, scale, scaleLeaves[0], { parameter, location }, except(places[1]));
  }
  // A member whose prior reads another member would not cancel with its Jacobian.
  const isIndependent = ({ members }: Group): boolean => {
    const leaves = new Set(members.map(({ parameter }) => parameter.leaf));
    return symbolsOf(members.flatMap(({ parameter }) => parameter.prior.law?.args ?? [])).every(
      (leaf) => !leaves.has(leaf),
    );
  };
  return [...byLocation.entries, ...byScale.entries]
    .map(({ value }) => value)
    .filter((group) => group.members.length > 1 && isIndependent(group));
}

function claim(model: ModelAnalysis, { chosen }: Choice): Update[] {
  const storages = new Map(model.joint.parameters.map(({ leaf, storage }) => [leaf, storage]));
  const updates = new Map(chosen.flatMap((update) => update.parameters.map((parameter) => [parameter, update])));
  const anyParent = symbol("parent");
  const links = new ExprMap<Link>();
  const linkOf = ({ scale, parent }: Group): Link => {
    if (!scale) return BY_LOCATION;
    const general = substitute(scale, parent.leaf, anyParent);
    return links.get(general) ?? links.set(general, linkByScale(`scale ${links.entries.length}`, general, anyParent));
  };
  const isOneBlock = ({ parent, members }: Group): boolean =>
    members.every(({ parameter }) => updates.get(parameter) === updates.get(parent));
  return groupsOf(model.joint)
    .filter((group) => !isOneBlock(group))
    .map((group) => {
      model.pulse();
      const line = new InterweavingLine(group, linkOf(group), (leaf) => storages.get(leaf));
      const conditional = model.conditionalOf(line);
      const isExact =
        typeof conditional !== "string" && (conditional.closedForm || !model.obstacleToBounds(conditional));
      return {
        parameters: [],
        method: "interweaving",
        subject: `the conditional of ${show(group.parent.name)}, with its group moving along`,
        kernel: (chain) =>
          isExact ? new ExactKernel(line, conditional, model, chain) : new SliceKernel(line, model, chain),
      };
    });
}

export const interweavingRule: UpdateRule = { name: "interweaving", methods: ["auto", "gars"], claim };
