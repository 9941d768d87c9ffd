// A joint Gaussian draw that takes in parameters with bounded supports, such as coefficients with uniform priors. A draw
// that falls outside is rejected, which is a Metropolis move with an exact proposal. It needs and costs what a Gaussian
// block does, and warm-up drops it if the bounds reject nearly all.

import type { Parameter } from "../../model/joint.ts";
import type { Window } from "../../run/warm-up.ts";
import { GaussianKernel, gaussianBlocks } from "../exact/gaussian.ts";
import type { Outcome, UpdateRule } from "../kernel.ts";
import { namesOf } from "../kernel.ts";

/** Below this acceptance rate the move gains less than the updates of single parameters that it could have paid for. */
const LEAST_ACCEPTANCE = 0.05;
const TRIES = 3;

class BoundedGaussianKernel extends GaussianKernel {
  private isInUse = true;
  private steps = 0;
  private moves = 0;

  override step(): Outcome {
    if (!this.isInUse) return "stayed";
    const { point } = this;
    this.load();
    this.steps++;
    for (let i = 0; i < TRIES && this.draw() < 0; i++) {
      if (!this.block.members.every(({ leaf }, j) => point[j] > leaf.low && point[j] < leaf.high)) continue;
      this.accept();
      this.moves++;
      return "stayed";
    }
    return "moved";
  }

  adapt(window: Window | undefined): void {
    if (!window) return;
    this.isInUse = !window.isLast || this.moves >= LEAST_ACCEPTANCE * this.steps;
    this.steps = this.moves = 0;
  }

  save(): number[] {
    return [Number(this.isInUse)];
  }

  restore([isInUse]: readonly number[]): void {
    this.isInUse = isInUse !== 0;
  }
}

export const boundedGaussianRule: UpdateRule = {
  name: "bounded gaussian",
  methods: ["auto"],
  claim: (model, { chosen }) => {
    const parameters = chosen.flatMap((update) => (update.method === "gaussian" ? update.parameters : []));
    const isBounded = ({ leaf }: Parameter): boolean => leaf.low > -Infinity || leaf.high < Infinity;
    if (!parameters.some(isBounded)) return [];
    return gaussianBlocks(model, parameters, (group) => group.length > 1 && group.some(isBounded)).map((block) => ({
      parameters: [],
      method: "gaussian",
      subject: `the conditional of ${namesOf(block.members)}`,
      kernel: (chain) => new BoundedGaussianKernel(block, chain),
    }));
  },
};
