// The data fix a product such as a × (θ − b), or an sd times standard effects, far better than its factors. So one factor
// grows as the other shrinks, and the priors' own locations and scales go along (Liu and Sabatti, 2000). The likelihood is
// constant on that curve, so a slice update reads only priors.

import { ITSELF, type Motion, type Powers, powersOf, rescalingsOf, symbol } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { LIKELIHOOD, type Line } from "../../posterior/line.ts";
import { namesOf, type Update, type UpdateRule } from "../kernel.ts";
import { SliceKernel } from "../slice/kernel.ts";

const FEWEST_FACTORS = 3;

/** Its number is the log of the common factor. */
class RescalingLine implements Line {
  readonly variable = symbol("the log of a factor");
  readonly discrete = false;
  readonly without = LIKELIHOOD;
  /** A slice update reads only which leaves move. */
  readonly motions: ReadonlyMap<number, Motion>;
  private readonly members: readonly Parameter[];
  private readonly powers: Float64Array;
  private readonly starts: Float64Array;
  private distance = 0.5;

  constructor(powers: Powers<Parameter>) {
    this.members = [...powers.keys()];
    this.powers = Float64Array.from(powers.values());
    this.starts = new Float64Array(powers.size);
    this.motions = new Map(this.members.map(({ storage }) => [storage.index, ITSELF]));
  }

  open(values: Float64Array): number {
    const { members, starts } = this;
    for (let i = 0; i < members.length; i++) {
      starts[i] = members[i].storage.read(values);
      if (members[i].storage.isAtEdge(values)) return Number.NaN;
    }
    this.distance = 0;
    return 0;
  }

  moveTo(values: Float64Array, distance: number): void {
    this.moveFree(values, distance);
  }

  readFree(): number {
    return this.distance;
  }

  moveFree(values: Float64Array, distance: number): number {
    const { members, starts, powers } = this;
    let [logJacobian, factor] = [0, 1];
    this.distance = distance;
    for (let i = 0; i < members.length; i++) {
      const { storage } = members[i];
      if (i === 0 || powers[i] !== powers[i - 1]) factor = Math.exp(powers[i] * distance);
      const x = starts[i] * factor;
      storage.write(values, x);
      logJacobian +=
        factor > 0 && storage.read(values) === x && !storage.isAtEdge(values) ? powers[i] * distance : -Infinity;
    }
    return logJacobian;
  }

  nearestResolved(distance: number): number {
    return distance;
  }
}

function claim(model: ModelAnalysis): Update[] {
  const { rescalings, observed } = rescalingsOf(model.joint.table);
  if (rescalings.length === 0) return [];
  const movable = model.joint.parameters.filter(
    ({ prior, storage }) => !prior.discrete && model.isInTermsOnly(storage.index),
  );
  const byIndex = new Map(movable.map((parameter) => [parameter.storage.index, parameter]));
  return rescalings.flatMap((rescaling) => {
    if (rescaling.size < FEWEST_FACTORS || [...rescaling.keys()].some((leaf) => !byIndex.has(leaf))) return [];
    const powers = new Map(Array.from(rescaling, ([leaf, power]) => [byIndex.get(leaf) as Parameter, power]));
    for (const { members, location, scale } of model.spreads) {
      const power = powers.get(members[0]);
      for (const [leaf, own] of power
        ? [location, scale].flatMap((arg) => [...(powersOf(arg, ({ op }) => op !== "constant") ?? [])])
        : []) {
        const parent = byIndex.get(model.storageOf(leaf)?.index ?? -1);
        if (parent && !observed.has(parent.storage.index) && !powers.has(parent))
          powers.set(parent, own * (power as number));
      }
    }
    const line = new RescalingLine(new Map([...powers].sort((a, b) => a[1] - b[1])));
    const subject = `a rescaling of ${namesOf([...powers.keys()])} under which the likelihood is constant`;
    return [{ parameters: [], method: "rescaling", subject, kernel: (chain) => new SliceKernel(line, model, chain) }];
  });
}

export const rescalingRule: UpdateRule = { name: "rescaling", methods: ["auto"], claim };
