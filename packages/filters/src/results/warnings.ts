import type { ModelFilter, StepReport } from "../model-filter.ts";
import { isFree } from "../options.ts";

const MOST_LISTED = 10;

export function listed(items: readonly (number | string)[]): string {
  return (
    items.slice(0, MOST_LISTED).join(", ") +
    (items.length > MOST_LISTED ? ` and ${items.length - MOST_LISTED} more` : "")
  );
}

const stepsOf = (steps: readonly number[]): string => `${steps.length === 1 ? "step" : "steps"} ${listed(steps)}`;

/** An effective number of particles below this gets a warning. */
export const fewestOf = (particles: number): number => Math.min(Math.max(particles / 100, 10), particles / 10, 50);

/** Collects the steps that a user should know about. */
export class StepWarnings {
  private readonly filter: ModelFilter;
  private readonly starved: number[] = [];
  private readonly hatless: number[] = [];
  /** For each component that collapsed, the first step of that. */
  private readonly collapsed = new Map<number, number>();
  private fewest = Infinity;
  private leastWorth = Infinity;
  private obstacle = "";

  constructor(filter: ModelFilter) {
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
    for (const { filter, places } of blocks) {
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
    if (this.hatless.length > 0)
      warnings.push(
        `No hat could be proved at ${stepsOf(this.hatless)}, so the draws there are weighted. ${this.obstacle}`,
      );
    return warnings;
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
