import type { Cloud } from "../particles/cloud.ts";
import type { GridBelief } from "../watch/grid.ts";

/** One step that a filter has taken. */
export interface Taken {
  readonly cloud: Cloud;
  readonly values: Float64Array;
  /** Where a grid has taken the step again, with tails that the cloud lacks. */
  readonly belief?: GridBelief;
}

/** The last steps of a filter, or all of them, as they lead up to its present particles. */
export class Trail {
  readonly steps: Taken[] = [];
  /** The number of steps to keep. */
  length = 0;
  /** Only tempering reads the values. */
  keepsValues = false;

  /** `rewritten` replace the last clouds, and then this step's particle `i` follows their particle `i`. */
  add(cloud: Cloud, values: Float64Array, rewritten: readonly Cloud[] = []): void {
    const { steps } = this;
    if (this.length === 0) return;
    for (const [k, moved] of rewritten.entries()) {
      const at = steps.length - rewritten.length + k;
      steps[at] = { cloud: moved, values: steps[at].values };
    }
    const copy = (steps.length >= this.length ? steps.shift()?.cloud.copy(cloud) : undefined) ?? cloud.clone();
    if (rewritten.length > 0) for (let i = 0; i < copy.count; i++) copy.parents[i] = i;
    steps.push({ cloud: copy, values: this.keepsValues ? values.slice() : values });
  }

  /** Gives the last steps the beliefs of a grid. */
  cover(beliefs: readonly GridBelief[]): void {
    const { steps } = this;
    for (let k = 1; k <= Math.min(beliefs.length, steps.length); k++)
      steps[steps.length - k] = { ...steps[steps.length - k], belief: beliefs[beliefs.length - k] };
  }
}
