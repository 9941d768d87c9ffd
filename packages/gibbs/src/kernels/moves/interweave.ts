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
  type Random,
  show,
  substitute,
  symbol,
} from "@milliner/core";
import type { StorageOf } from "../../model/leaf-formulas.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { ParameterLine } from "../../posterior/line.ts";
import type { Group, Spread } from "../../posterior/spreads.ts";
import { ExactKernel } from "../exact/kernel.ts";
import type { Choice, Update, UpdateRule } from "../kernel.ts";
import { SliceKernel } from "../slice/kernel.ts";

/** What a member keeps in its scratch. */
const [BASE, STANDARDISED] = [0, 1];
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
  private readonly spreads: readonly Spread[];
  private readonly members: readonly LeafStorage[];
  /** Each member's location: a parameter, or a constant. */
  private readonly locations: readonly (LeafStorage | number)[];
  private readonly scratch = new Float64Array(1);

  constructor({ parent, spreads }: Group, link: Link, storageOf: StorageOf) {
    super(parent, false);
    this.link = link;
    this.spreads = spreads;
    this.members = spreads.flatMap(({ members }) => members.map(({ storage }) => storage));
    this.without = new Set(this.members.map(({ index }) => index));
    this.locations = spreads.flatMap(({ members, location }) =>
      members.map(() => storageOf(location) ?? location.value),
    );
  }

  override get motions(): ReadonlyMap<number, Motion> {
    return new Map([...super.motions, ...this.members.map(({ index }) => [index, this.link.motion] as const)]);
  }

  override open(values: Float64Array, random: Random): number {
    const { members, link } = this;
    const x = this.storage.read(values);
    const scale = this.scaleAt(x);
    if (!(scale >= 0 && scale < 1e150)) return Number.NaN;
    let i = 0;
    for (const spread of this.spreads) {
      const isCollapsed = spread.isCollapsed(values);
      const location = this.locationOf(i, values);
      for (const end = i + spread.members.length; i < end; i++) {
        const deviation = isCollapsed
          ? spread.drawDeviation(values, random, link !== BY_LOCATION)
          : (members[i].read(values) - location) / scale;
        members[i].setScratch(values, BASE, location);
        members[i].setScratch(values, STANDARDISED, deviation);
      }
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

function claim(model: ModelAnalysis, { chosen }: Choice): Update[] {
  const updates = new Map(chosen.flatMap((update) => update.parameters.map((parameter) => [parameter, update])));
  const anyParent = symbol("parent");
  const links = new ExprMap<Link>();
  const linkOf = ({ scale, parent }: Group): Link => {
    if (!scale) return BY_LOCATION;
    const general = substitute(scale, parent.leaf, anyParent);
    return links.get(general) ?? links.set(general, linkByScale(`scale ${links.entries.length}`, general, anyParent));
  };
  const isOneBlock = ({ parent, spreads }: Group): boolean =>
    spreads.every(({ members }) => members.every((member) => updates.get(member) === updates.get(parent)));
  const isStandby = ({ spreads }: Group): boolean => spreads.some(({ members }) => updates.get(members[0])?.isStandby);
  return model.groups
    .filter((group) => !isOneBlock(group))
    .map((group) => {
      model.pulse();
      const line = new InterweavingLine(group, linkOf(group), model.storageOf);
      const conditional =
        updates.get(group.parent)?.isStandby || isStandby(group) ? "paths serve it" : model.conditionalOf(line);
      // A hat is worth its cost only where it may carry the whole group to another mode.
      const wantsHat = model.method !== "auto" || (!group.scale && !model.roles.areLogConcave);
      const isExact =
        typeof conditional !== "string" &&
        (conditional.closedForm || (wantsHat && !model.obstacleToBounds(conditional)));
      return {
        parameters: [],
        moved: [...line.motions.keys()],
        method: "interweaving",
        subject: `the conditional of ${show(group.parent.name)}, with its group moving along`,
        kernel: (chain) =>
          isExact ? new ExactKernel(line, conditional, model, chain) : new SliceKernel(line, model, chain),
      };
    });
}

export const interweavingRule: UpdateRule = { name: "interweaving", methods: ["auto", "gars"], claim };
