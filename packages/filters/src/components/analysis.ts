import type { Evaluate } from "@milliner/core";
import { compileFormulas, type Expr, rewriter, symbolsOf } from "@milliner/core";
import { cached } from "../model/cached.ts";
import type { Part } from "../model/part.ts";
import { deterministicPart, normalArguments, rewrittenPart, withSiblings } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { type Likelihood, likelihoodOf } from "./likelihood.ts";
import { ByPattern } from "./patterns.ts";
import { Stage } from "./stage.ts";

/** A stage of the state, and the components of the observation that are present. Rules choose a step for each. */
export interface Situation {
  readonly trace: Trace;
  readonly stage: Stage;
  /** Absent if the whole observation is missing. */
  readonly likelihood: Likelihood | undefined;
  /** The random components of the state that it depends on. */
  readonly observed: readonly number[];
}

/** The situations of one stage. A normal whose sd is 0 at some step is deterministic there. */
class Situations {
  private readonly trace: Trace;
  private readonly parts: readonly Part[];
  private readonly scaled: readonly Part[];
  private readonly evaluate: Evaluate;
  private readonly sds: Float64Array;
  private readonly byZeros = new Map<string, ByPattern<Situation>>();

  constructor(trace: Trace, parts: readonly Part[]) {
    const isFixed = (sd: Expr): boolean => sd.low <= 0 && symbolsOf([sd]).every((leaf) => trace.fixed.includes(leaf));
    this.trace = trace;
    this.parts = parts;
    this.scaled = parts.filter((part) => normalArguments(part)?.slice(1).some(isFixed));
    this.evaluate = compileFormulas(
      trace.fixed,
      this.scaled.flatMap((part) => normalArguments(part)?.[1] ?? []),
    );
    this.sds = new Float64Array(this.scaled.length);
  }

  at(values: Float64Array): Situation {
    const { sds, byZeros } = this;
    this.evaluate(values, sds);
    let key = "";
    for (let k = 0; k < sds.length; k++) if (sds[k] === 0) key += ` ${k}`;
    const found = byZeros.get(key) ?? this.situationsWithout(this.scaled.filter((_, k) => sds[k] === 0));
    byZeros.set(key, found);
    return found.at(values);
  }

  private situationsWithout(still: readonly Part[]): ByPattern<Situation> {
    const { trace } = this;
    const means = new Map(still.map((part) => [part.value, normalArguments(part)?.[0] as Expr]));
    const fill: (formula: Expr) => Expr = rewriter((node) =>
      means.has(node) ? fill(means.get(node) as Expr) : undefined,
    );
    const filled = (part: Part): Part =>
      rewrittenPart(still.includes(part) ? deterministicPart(part.title, part.value, part.requirements) : part, fill);
    const stage = new Stage(trace, still.length > 0 ? this.parts.map(filled) : this.parts);
    return new ByPattern(trace, (present) => {
      const likelihood = likelihoodOf(trace, present);
      const observed = withSiblings(stage.siblings, likelihood?.reads ?? []).filter((k) => stage.parts[k].definition);
      return { trace, stage, likelihood, observed };
    });
  }
}

/** What particle filters derive from a trace. It keeps nothing from one step to the next, so they can share it. */
export class Analysis {
  readonly trace: Trace;
  private readonly stages: readonly Situations[];

  constructor(trace: Trace) {
    this.trace = trace;
    this.stages = [trace.initial, trace.transition].map((parts) => new Situations(trace, parts));
  }

  /** The situation of the step whose time and observation are in `values`. */
  situationAt(values: Float64Array): Situation {
    return this.stages[values[this.trace.timeAt] === 0 ? 0 : 1].at(values);
  }
}

export const analysisOf: (trace: Trace) => Analysis = cached((trace) => new Analysis(trace));
