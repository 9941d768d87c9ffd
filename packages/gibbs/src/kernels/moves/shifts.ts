// A coefficient whose covariate is constant within groups moves slowly against the groups' effects, because the data fix
// only their sums. So it also moves along the line on which the effects make up for it (Liu and Sabatti, 2000). The
// likelihood is constant there, so a draw reads only the priors of those that move.

import { Coordinate, innerProduct, Predictors, type Slopes } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { LIKELIHOOD } from "../../posterior/line.ts";
import { ExactKernel } from "../exact/kernel.ts";
import type { Choice, Update, UpdateRule } from "../kernel.ts";
import { namesOf } from "../kernel.ts";
import { SliceKernel } from "../slice/kernel.ts";
import { DirectionLine } from "./direction-line.ts";

/** More coefficients than this are not made orthogonal, which costs their square. */
const MOST_ORTHOGONAL = 64;
/** A covariate of which less than this share is new lies in the span of the others. */
const ALIASED = 1e-12;

class ShiftLine extends DirectionLine {
  readonly without = LIKELIHOOD;
}

/** For each leaf that shares a predictor with some effects, the heading on which they would make up for it. */
function headingsAgainst(effects: ReadonlySet<number>, predictors: Predictors): Map<number, Map<number, number>> {
  const headings = new Map<number, Map<number, number>>();
  for (const effect of effects) {
    for (const { slopes, isTerm } of predictors.of(effect)) {
      const own = slopes.get(effect);
      if (isTerm || !own) continue;
      for (const [leaf, slope] of slopes) {
        if (effects.has(leaf) || slope === 0) continue;
        headings.set(leaf, (headings.get(leaf) ?? new Map([[leaf, 1]])).set(effect, -slope / own));
      }
      break;
    }
  }
  return headings;
}

/** Combines headings so that their parts among the effects are orthogonal. The draws are then nearly independent. */
function orthogonalised(headings: readonly Slopes[], effects: ReadonlySet<number>): Slopes[] {
  if (headings.length > MOST_ORTHOGONAL) return [...headings];
  const leaves = [...new Set([...effects, ...headings.flatMap((heading) => [...heading.keys()])])];
  const product = (a: Float64Array, b: Float64Array): number =>
    innerProduct(a.subarray(0, effects.size), b.subarray(0, effects.size));
  const basis: Float64Array[] = [];
  return headings.map((heading) => {
    const rates = Float64Array.from(leaves, (leaf) => heading.get(leaf) ?? 0);
    const whole = product(rates, rates);
    for (const earlier of basis) {
      const share = product(rates, earlier) / product(earlier, earlier);
      for (let i = 0; i < rates.length; i++) rates[i] -= share * earlier[i];
    }
    if (product(rates, rates) > ALIASED * whole) basis.push(rates);
    return new Map(leaves.flatMap((leaf, i) => (rates[i] === 0 ? [] : [[leaf, rates[i]] as const])));
  });
}

function claim(model: ModelAnalysis, { chosen }: Choice): Update[] {
  const updates = new Map(chosen.flatMap((update) => update.parameters.map(({ storage }) => [storage.index, update])));
  const movable = new Map(
    model.joint.parameters
      .filter(
        ({ leaf, prior, storage }) =>
          !prior.discrete && leaf.low < 0 && leaf.high > 0 && model.isInTermsOnly(storage.index),
      )
      .map((parameter) => [parameter.storage.index, parameter]),
  );
  const groups = model.spreads.map(({ members }) => new Set(members.map(({ storage }) => storage.index)));
  const grouped = new Set(groups.flatMap((group) => [...group]));
  const predictors = new Predictors(model.joint.table);
  const headings = groups.flatMap((effects) => {
    if (effects.size < 2) return [];
    const found = [...headingsAgainst(effects, predictors)].filter(([leaf, heading]) => {
      model.pulse();
      const leaves = [...heading.keys()];
      const isOneBlock = leaves.every((each) => updates.get(each) === updates.get(leaf));
      return !isOneBlock && leaves.every((each) => movable.has(each)) && predictors.areUnchangedAlong(heading);
    });
    const those = (isEffect: boolean): Slopes[] =>
      found.flatMap(([leaf, heading]) => (grouped.has(leaf) === isEffect ? [heading] : []));
    // Effects of an outer grouping keep their short lines.
    return [...orthogonalised(those(false), effects), ...those(true)];
  });
  return headings.map((heading) => {
    const moving = Array.from(heading.keys(), (leaf) => movable.get(leaf) as Parameter);
    const line = new ShiftLine(moving.map(({ storage }) => ({ storage, coordinate: new Coordinate() })));
    line.heading = Float64Array.from(heading.values());
    const conditional = model.conditionalOf(line);
    return {
      parameters: [],
      moved: [...heading.keys()],
      method: "shift",
      subject: `a line through ${namesOf(moving)} on which the likelihood is constant`,
      kernel: (chain) =>
        typeof conditional !== "string" && conditional.closedForm
          ? new ExactKernel(line, conditional, model, chain)
          : new SliceKernel(line, model, chain),
    };
  });
}

export const shiftsRule: UpdateRule = { name: "shifts", methods: ["auto"], claim };
