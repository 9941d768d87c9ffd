import { normalArguments } from "../model/part.ts";
import type { ModelFilter, StepReport } from "../model-filter.ts";
import { fewestOf, isFree } from "../options.ts";
import type { Doubt } from "../watch/watch.ts";

const MOST_LISTED = 10;

export function listed(items: readonly (number | string)[]): string {
  return (
    items.slice(0, MOST_LISTED).join(", ") +
    (items.length > MOST_LISTED ? ` and ${items.length - MOST_LISTED} more` : "")
  );
}

const stepsOf = (steps: readonly number[]): string => `${steps.length === 1 ? "step" : "steps"} ${listed(steps)}`;

/** Collects the steps that a user should know about. */
export class StepWarnings {
  private readonly filter: ModelFilter;
  private readonly isSmoothing: boolean;
  private readonly starved: number[] = [];
  private readonly hatless: number[] = [];
  /** For each component that collapsed, the first step of that. */
  private readonly collapsed = new Map<number, number>();
  private readonly doubted = new Map<Doubt["cause"], Set<number>>();
  /** The components of the blocks that may have lost their state. */
  private readonly lost = new Set<number>();
  private fewest = Infinity;
  private leastWorth = Infinity;
  private obstacle = "";

  constructor(filter: ModelFilter, isSmoothing = false) {
    this.isSmoothing = isSmoothing;
    this.filter = filter;
  }

  /** Looks at the step that the filter has just taken. */
  note({ kind, ancestors, obstacle }: StepReport): void {
    const { blocks, shared, t } = this.filter;
    const least = fewestOf(shared.settings.particles);
    if (ancestors < least && kind !== "missing") {
      this.starved.push(t - 1);
      this.fewest = Math.min(this.fewest, ancestors);
    }
    for (const { block, filter, places } of blocks) {
      const doubt = filter.review?.doubt;
      // The other causes spoil only the filtered estimates.
      if (doubt && (doubt.cause === "lost" || !this.isSmoothing)) {
        const steps = this.doubted.get(doubt.cause) ?? new Set();
        for (const step of doubt.steps) steps.add(step);
        this.doubted.set(doubt.cause, steps);
        for (const k of block.components) this.lost.add(k);
      }
      for (const [k, worth] of filter.genealogy.worth.entries()) {
        if (!(worth < 1.5 * least)) continue;
        this.collapsed.set(places[k], this.collapsed.get(places[k]) ?? t - 1);
        this.leastWorth = Math.min(this.leastWorth, worth);
      }
    }
    if (obstacle === undefined) return;
    this.hatless.push(t - 1);
    this.obstacle ||= obstacle;
  }

  warnings(): string[] {
    const warnings: string[] = [];
    const first = Math.min(...this.collapsed.values());
    const isFixed = [...this.collapsed.keys()].some((k) => this.isFixed(k));
    if (this.starved.length > 0) {
      warnings.push(
        `Few ancestors carried the filter at ${stepsOf(this.starved)} (effectively ${this.fewest.toFixed(1)} at worst), so the ` +
          "estimates there and the log-likelihood may be poor. Look for outliers, give the model heavier tails, or use more particles.",
      );
    }
    if (this.collapsed.size > 0) {
      const names = listed(
        [...this.collapsed.keys()].sort((a, b) => a - b).map((k) => this.filter.trace.state[k].label),
      );
      warnings.push(
        `The particles of ${names} collapsed at step ${first}: they descend from few ancestors (effectively ${this.leastWorth.toFixed(1)} at worst), ` +
          `so from there on the estimates may be wrong and their sds too small. ${this.remedy(isFixed)}`,
      );
    }
    for (const [cause, steps] of this.doubted)
      warnings.push(this.doubtOf(cause, stepsOf([...steps].sort((a, b) => a - b))));
    if (this.hatless.length > 0)
      warnings.push(
        `No hat could be proved at ${stepsOf(this.hatless)}, so the draws there are weighted. ${this.obstacle}`,
      );
    return warnings;
  }

  private doubtOf(cause: Doubt["cause"], steps: string): string {
    if (cause === "skewed")
      return `The state is too skewed for moment matching at ${steps}, as after a run of zeros, so the filtered sds there are too small. Narrow the start, or use smooth, which weighs its paths.`;
    const problem = {
      lost: `The filter may have lost the state at ${steps}: a run of surprises, as after a shift, points to where it has no weight. From there on the estimates and the log-likelihood may be wrong.`,
      late: `The filter was behind the state at ${steps}, after a run of surprises, so the filtered estimates there are poor. It has caught up, and the log-likelihood is corrected.`,
      stale: `Moment matching could not follow the state at ${steps}: it has moved far from where earlier observations were matched, so the filtered estimates from there on may be wrong. Those of smooth are matched on the whole series.`,
    }[cause];
    return `${problem} ${this.remedyForShifts()}`;
  }

  private remedyForShifts(): string {
    const { trace, shared } = this.filter;
    const own = [...this.lost].filter((k) => k < trace.visible);
    const named = (some: readonly number[]): string =>
      trace.states ? listed(some.map((k) => trace.state[k].label)) : "the state";
    const [fixed, normal] = [
      own.filter((k) => this.isFixed(k)),
      own.filter((k) => normalArguments(trace.transition[k])),
    ];
    if (!isFree(shared.settings) && own.length === 1)
      return "Leave out method and draws, so that a grid can follow it.";
    if (normal.length > 0)
      return `Give the steps of ${named(normal)} a larger sd or heavier tails, as with studentT, or mark known shifts with an input.`;
    return fixed.length > 0
      ? `Let ${named(fixed)} change over time, or mark known shifts with an input.`
      : "Look for errors in the data there, allow larger moves in the transition, or use more particles.";
  }

  private isFixed(k: number): boolean {
    const { state, transition } = this.filter.trace;
    return transition[k].value === state[k];
  }

  private remedy(isFixed: boolean): string {
    if (!isFree(this.filter.shared.settings))
      return "Leave out method and draws, so that slow components are integrated out or moved.";
    return isFixed
      ? "Particles cannot carry a component that never changes: make it a parameter, and use learn."
      : "Use more particles, narrow the start, or give the slow components more noise.";
  }
}
