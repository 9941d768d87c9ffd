import { MillinerError } from "./errors.ts";

/** Long work calls this now and then. It throws if the run is to stop. */
export type Pulse = () => void;

export const NO_PULSE: Pulse = () => {};

/** About 0.2 ms of work, so that the pulse's own cost does not show. */
const WORK_PER_PULSE = 100_000;

/** The refusal of work that has used up its budget. */
export class OverBudget extends MillinerError {
  constructor() {
    super(
      "LIMIT_EXCEEDED",
      'Bounding the density takes too long, probably because its formula overflows or its terms cancel. Use method "auto", or centre and scale the data.',
    );
  }
}

/**
 * A count of work. Its unit is one arithmetic operation on one row of data, which takes a nanosecond or two. Work is
 * counted and never timed, so that a seed repeats its draws on any machine.
 */
export class Budget {
  /** Since `allow`, and ever. */
  used = 0;
  total = 0;
  private limit = Infinity;
  private sincePulse = 0;
  private readonly pulse: Pulse;

  constructor(pulse: Pulse = NO_PULSE) {
    this.pulse = pulse;
  }

  /** Starts a new count. */
  allow(limit: number): void {
    this.used = 0;
    this.limit = limit;
  }

  spend(work: number): void {
    this.used += work;
    this.total += work;
    this.sincePulse += work;
    if (this.sincePulse > WORK_PER_PULSE) {
      this.sincePulse = 0;
      this.pulse();
    }
    if (this.used > this.limit) throw new OverBudget();
  }
}
