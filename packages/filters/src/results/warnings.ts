import type { ParticleFilter } from "../particle-filter.ts";

const MOST_LISTED = 10;

function listed(steps: readonly number[]): string {
  const rest = steps.length > MOST_LISTED ? ` and ${steps.length - MOST_LISTED} more` : "";
  return `${steps.length === 1 ? "step" : "steps"} ${steps.slice(0, MOST_LISTED).join(", ")}${rest}`;
}

/** Collects the steps that a user should know about. */
export class StepWarnings {
  private readonly starved: number[] = [];
  private readonly hatless: number[] = [];
  private fewest = Infinity;
  private obstacle = "";

  /** Looks at the step that the filter has just taken. */
  note(filter: ParticleFilter, ancestors: number): void {
    const { particles, obstacle } = filter;
    if (ancestors < Math.min(Math.max(particles / 100, 10), particles / 10, 50) && filter.kind !== "missing") {
      this.starved.push(filter.t - 1);
      this.fewest = Math.min(this.fewest, ancestors);
    }
    if (obstacle === undefined) return;
    this.hatless.push(filter.t - 1);
    this.obstacle ||= obstacle;
  }

  warnings(): string[] {
    const warnings: string[] = [];
    if (this.starved.length > 0) {
      warnings.push(
        `Few ancestors carried the filter at ${listed(this.starved)} (effectively ${this.fewest.toFixed(1)} at worst), so the ` +
          "estimates there and the log-likelihood may be poor. Look for outliers, give the model heavier tails, or use more particles.",
      );
    }
    if (this.hatless.length > 0) {
      warnings.push(
        `No hat could be proved at ${listed(this.hatless)}, so the draws there are weighted. ${this.obstacle}`,
      );
    }
    return warnings;
  }
}
