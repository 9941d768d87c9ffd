// A hyperparameter that is drawn given its group moves slowly when the data say little about each member. So it is also
// drawn given the members' standardised values, and they move with it (Yu and Meng, 2011). One of the two always mixes.
import {
  compileFormulas,
  type Evaluate,
  type Expr,
  ExprMap,
  FREE_FIELD,
  ITSELF,
  type Motion,
  show,
  substitute,
  symbol,
  symbolsOf,
} from "@milliner/core";
import type { Joint, Parameter } from "../model/joint.ts";
import { addresser } from "../model/recorder.ts";
import { Cell, type Update, type VariableFactory } from "./update.ts";
import type { ChainContext, Variable } from "./variable.ts";

/** The places of the location and the scale among the arguments of each location-scale family. */
const FAMILIES: Record<string, readonly [location: number, scale: number] | undefined> = {
  normal: [0, 1],
  cauchy: [0, 1],
  laplace: [0, 1],
  logistic: [0, 1],
  studentT: [1, 2],
};
const BASE = FREE_FIELD;
const STANDARDISED = FREE_FIELD + 1;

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

/** How members follow their parent. Groups that are linked alike share one, and so share their kernels. */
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

class InterweavingUpdate implements Update {
  readonly subject: string;
  private readonly variable: Variable;
  private readonly parent: Cell;
  private readonly scaleOf: Evaluate | undefined;
  private readonly addresses: Int32Array;
  /** The address of each member's location, or -1 where it is the constant in `constants`. */
  private readonly locations: Int32Array;
  private readonly constants: Float64Array;
  private readonly scratch = new Float64Array(1);

  constructor(
    { parent, members }: Group,
    { motion, scaleOf }: Link,
    factory: VariableFactory,
    addressOf: (leaf: Expr) => number | undefined,
  ) {
    const indices = members.map(({ parameter }) => parameter.index);
    const motions = new Map([[parent.index, ITSELF], ...indices.map((index) => [index, motion] as const)]);
    // The members' priors and the Jacobian cancel.
    this.variable = factory.variable(parent.leaf, false, motions, new Set(indices));
    this.subject = `the conditional of ${show(parent.name)}, with its group moving along`;
    this.parent = new Cell(parent);
    this.scaleOf = scaleOf;
    this.addresses = Int32Array.from(members, ({ parameter }) => addressOf(parameter.leaf) ?? 0);
    this.locations = Int32Array.from(members, ({ location }) => addressOf(location) ?? -1);
    this.constants = Float64Array.from(members, ({ location }) => location.value);
  }

  run(chain: ChainContext, slot: number): void {
    const { values } = chain;
    const { addresses, locations, parent, variable } = this;
    const before = this.scaleAt(values[parent.address]);
    // Too small a scale has rounded the members onto their location, and their standardised values are lost.
    if (!(before > 1e-150 && before < 1e150)) return;
    for (let i = 0; i < addresses.length; i++) {
      const location = locations[i] < 0 ? this.constants[i] : values[locations[i]];
      values[addresses[i] + BASE] = location;
      values[addresses[i] + STANDARDISED] = (values[addresses[i]] - location) / before;
    }
    variable.draw(chain, slot, values[parent.address]);
    parent.write(values, variable.drawn.x, variable.drawn.log, variable.drawn.logComplement);
    const after = this.scaleAt(values[parent.address]);
    for (let i = 0; i < addresses.length; i++) {
      const location = locations[i] < 0 ? this.constants[i] : values[locations[i]];
      values[addresses[i]] = location + after * values[addresses[i] + STANDARDISED];
    }
  }

  private scaleAt(x: number): number {
    if (!this.scaleOf) return 1;
    this.scratch[0] = x;
    this.scaleOf(this.scratch, this.scratch);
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

export function interweavingUpdates(joint: Joint, factory: VariableFactory): Update[] {
  const addressOf = addresser(joint.table);
  const anyParent = symbol("parent");
  const links = new ExprMap<Link>();
  const linkOf = ({ scale, parent }: Group): Link => {
    if (!scale) return BY_LOCATION;
    const general = substitute(scale, parent.leaf, anyParent);
    return links.get(general) ?? links.set(general, linkByScale(`scale ${links.entries.length}`, general, anyParent));
  };
  return groupsOf(joint).map((group) => new InterweavingUpdate(group, linkOf(group), factory, addressOf));
}
