import { Columns, checker, dependsOn, enforce, obeys, type Requirement, withContext } from "@milliner/core";
import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import type { Cloud } from "../particles/cloud.ts";

/** Whether the formula's range leaves only overflow, underflow or NaN to break the rule. Those show in the results. */
export function holdsByRange({ rule, value }: Requirement): boolean {
  if (rule === "finite") return true;
  if (rule === "positive" || rule === "nonnegative" || rule === "semidefinite") return value.low >= 0;
  return rule === "probability" && value.low >= 0 && value.high <= 1;
}

/** Checks the arguments of one component's distribution. */
export class Guard {
  private readonly trace: Trace;
  private readonly title: string;
  private readonly checkFixed: (values: Float64Array) => void;
  private readonly varying: readonly Requirement[];
  private readonly mayBeOutOfRange: boolean;
  private columns: Columns | undefined;

  constructor(trace: Trace, { title, requirements, value, definition }: Part) {
    const varies = dependsOn(trace.state);
    const own = requirements.filter((each) => !definition || !dependsOn([value])(each.value));
    this.trace = trace;
    this.title = title;
    this.checkFixed = checker(
      trace.fixed,
      own.filter((each) => !varies(each.value)),
    );
    this.varying = own.filter((each) => varies(each.value));
    this.mayBeOutOfRange = !this.varying.every(holdsByRange);
  }

  /** Checks the arguments that do not depend on the state. */
  fixed(values: Float64Array): void {
    try {
      this.checkFixed(values);
    } catch (error) {
      throw withContext(error, `In the ${this.title}`);
    }
  }

  /** Checks the others at each particle: all of them if `thorough`, and else only if one might be out of range. */
  states(values: Float64Array, cloud: Cloud, thorough = false): void {
    const { varying, trace } = this;
    if (!thorough && !this.mayBeOutOfRange) return;
    this.columns ??= new Columns(
      trace.fixed,
      trace.state,
      varying.map(({ value }) => value),
    );
    const results = this.columns.run(values, cloud.columns, cloud.count);
    for (let k = 0; k < varying.length; k++) {
      for (let i = 0; i < cloud.count; i++) {
        if (obeys(varying[k].rule, results[k][i])) continue;
        try {
          enforce(varying[k], results[k][i]);
        } catch (error) {
          throw withContext(error, `In the ${this.title}`);
        }
      }
    }
  }
}
