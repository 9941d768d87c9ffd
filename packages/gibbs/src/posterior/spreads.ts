// Parameters with a location-scale prior, and what becomes of them when the scale is so small that they round onto the
// location. Their standardised values are then lost, but no likelihood can see those either. So in that region the updates
// that would read them are barred, and interweaving draws them afresh from the prior.

import {
  apply,
  type Expr,
  ExprMap,
  exp,
  type Law,
  MillinerError,
  type Random,
  show,
  symbol,
  symbolsOf,
} from "@milliner/core";
import { LOCATION_SCALE } from "../model/families.ts";
import type { Parameter } from "../model/joint.ts";
import { LeafFormulas, type StorageOf } from "../model/leaf-formulas.ts";

/** A prior whose arguments are deeper than this is part of a recursion. */
const DEEPEST_ARGUMENT = 14;

/** At this share of the location a scale spans 450 doubles. Below the least scale its square underflows. */
const [LEAST_SHARE, LEAST_SCALE] = [1e-13, 1e-150];

/** The parameters that share one prior. */
export class Spread {
  readonly members: Parameter[] = [];
  readonly location: Expr;
  readonly scale: Expr;
  readonly args: readonly Expr[];
  private readonly places: readonly [number, number];
  private readonly law: Law;
  private readonly storageOf: StorageOf;
  private formulas: LeafFormulas | undefined;

  constructor(law: Law, places: readonly [number, number], storageOf: StorageOf) {
    [this.location, this.scale] = places.map((place) => law.args[place]);
    this.args = law.args;
    this.law = law;
    this.places = places;
    this.storageOf = storageOf;
  }

  /** The arguments but for the location, or but for the scale. */
  argsBesides(which: "location" | "scale"): Expr[] {
    return this.args.toSpliced(this.places[which === "location" ? 0 : 1], 1);
  }

  /** Whether a scale that is not a number has rounded the members onto their location. */
  isCollapsed(values: Float64Array): boolean {
    if (this.scale.op === "constant") return false;
    const args = this.evaluate(values);
    const scale = args[this.places[1]];
    return scale >= 0 && scale < Math.max(LEAST_SHARE * Math.abs(args[this.places[0]]), LEAST_SCALE);
  }

  /** A draw of a member's distance from the location, in units of the scale or as it is. */
  drawDeviation(values: Float64Array, random: Random, isStandardised: boolean): number {
    const args = this.evaluate(values);
    args[this.places[0]] = 0;
    if (isStandardised) args[this.places[1]] = 1;
    return this.law.draw?.(random, args, 0) ?? 0;
  }

  private evaluate(values: Float64Array): Float64Array {
    this.formulas ??= new LeafFormulas(this.args, this.storageOf);
    return this.formulas.evaluate(values);
  }
}

export function spreadsOf(parameters: readonly Parameter[], storageOf: StorageOf): Spread[] {
  const byFamily = new Map<string, ExprMap<Spread>>();
  for (const parameter of parameters) {
    const { name, law } = parameter.prior;
    const places = LOCATION_SCALE[name];
    if (
      !places ||
      !law ||
      law.args.every(({ op }) => op === "constant") ||
      law.args.some(({ depth }) => depth > DEEPEST_ARGUMENT)
    )
      continue;
    const spreads = byFamily.get(name) ?? new ExprMap<Spread>();
    byFamily.set(name, spreads);
    const key = law.args.reduce((all, arg) => apply("max", exp(all), arg), ANY);
    (spreads.get(key) ?? spreads.set(key, new Spread(law, places, storageOf))).members.push(parameter);
  }
  return [...byFamily.values()].flatMap(({ entries }) => entries.map(({ value }) => value));
}

/** It keeps the constants of a key from folding. */
const ANY = symbol("any");

/** Members whose location is `parent`, or whose scale is the formula `scale` of `parent` alone. */
export interface Group {
  readonly parent: Parameter;
  readonly scale: Expr | undefined;
  readonly spreads: Spread[];
}

/** The groups that can move along with their parents. */
export function groupsOf(parameters: readonly Parameter[], spreads: readonly Spread[]): Group[] {
  const byLeaf = new Map(
    parameters.filter(({ prior }) => !prior.discrete).map((parameter) => [parameter.leaf, parameter]),
  );
  const [byLocation, byScale] = [new ExprMap<Group>(), new ExprMap<Group>()];
  const join = (groups: ExprMap<Group>, key: Expr, leaf: Expr, spread: Spread, others: readonly Expr[]): void => {
    const parent = byLeaf.get(leaf);
    if (!parent || symbolsOf(others).includes(leaf)) return;
    (
      groups.get(key) ?? groups.set(key, { parent, scale: groups === byScale ? key : undefined, spreads: [] })
    ).spreads.push(spread);
  };
  for (const spread of spreads) {
    const { location, scale } = spread;
    if (location.op !== "constant" && !byLeaf.has(location)) continue;
    const scaleLeaves = symbolsOf([scale]);
    join(byLocation, location, location, spread, spread.argsBesides("location"));
    if (scaleLeaves.length === 1) join(byScale, scale, scaleLeaves[0], spread, spread.argsBesides("scale"));
  }
  return [...byLocation.entries, ...byScale.entries]
    .map(({ value }) => value)
    .filter((group) => {
      const leaves = new Set(group.spreads.flatMap(({ members }) => members.map(({ leaf }) => leaf)));
      // A member whose prior reads another member would not cancel with its Jacobian.
      return leaves.size > 1 && symbolsOf(group.spreads.flatMap(({ args }) => args)).every((leaf) => !leaves.has(leaf));
    });
}

/** Says which moves are barred, and refuses a collapse that nothing can undo. */
export class Collapses {
  /** By leaf, the spreads that interweaving serves and that the leaf is a part of. */
  private readonly served = new Map<number, Spread[]>();
  private readonly others: readonly Spread[];

  constructor(spreads: readonly Spread[], groups: readonly Group[], storageOf: StorageOf) {
    const served = new Set(groups.flatMap((group) => (group.scale ? group.spreads : [])));
    this.others = spreads.filter((spread) => !served.has(spread) && spread.scale.op !== "constant");
    for (const spread of served) {
      for (const leaf of [...spread.members.map((member) => member.leaf), ...symbolsOf(spread.args)]) {
        const index = storageOf(leaf)?.index ?? -1;
        if (!this.served.get(index)?.push(spread)) this.served.set(index, [spread]);
      }
    }
  }

  /** A test for the region that a move of these leaves must keep out of, unless it carries the members `along`. */
  barrierOf(leaves: Iterable<number>, along?: ReadonlySet<number>): Barrier | undefined {
    const spreads = [...new Set([...leaves].flatMap((leaf) => this.served.get(leaf) ?? []))].filter(
      ({ members }) => !along?.has(members[0].storage.index),
    );
    return spreads.length === 0 ? undefined : (values) => spreads.some((spread) => spread.isCollapsed(values));
  }

  check(values: Float64Array): void {
    const spread = this.others.find((each) => each.location.op !== "constant" && each.isCollapsed(values));
    if (!spread) return;
    const name = spread.members[0].name;
    throw new MillinerError(
      "LIMIT_EXCEEDED",
      `The scale of ${show(name)}, ${String(spread.scale)}, fell so low that doubles cannot tell ${name} from its location. Keep the scale above 1e-12 of the location by its prior, or write ${name} as the location plus the scale times a standard parameter.`,
    );
  }
}

export type Barrier = (values: Float64Array) => boolean;
