import {
  compileFormulas,
  constant,
  type Definition,
  Density,
  directPotential,
  type Evaluate,
  type Expr,
  Gars,
  logIntegral,
  MillinerError,
  NO_ROWS,
  rewriter,
  symbolsOf,
  withContext,
} from "@milliner/core";
import { type Family, hasFixedMass, type Normalised, probesOf, shapedPotential } from "../model/invariance.ts";
import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";

export function domainOf(x: Expr, { discrete }: Definition): { low: number; high: number; discrete: boolean } {
  return { low: discrete ? Math.ceil(x.low) : x.low, high: discrete ? Math.floor(x.high) : x.high, discrete };
}

/** One component's density for one state at a time. */
export class ComponentDensity {
  readonly gars: Gars;
  /** The fixed values, and then the state. */
  readonly values: Float64Array;
  private readonly evaluate: Evaluate;

  constructor(trace: Trace, part: Part, definition: Definition) {
    const { potential, scalars, offset } = directPotential(part.value, [...part.terms, ...part.walls]);
    const data = new Float64Array(scalars.length + 1);
    this.gars = new Gars(new Density(potential, domainOf(part.value, definition), part.value.label, data, NO_ROWS));
    this.gars.density.hasProperPrior = () => definition.normalised;
    this.values = new Float64Array(trace.fixed.length + trace.state.length);
    this.evaluate = compileFormulas([...trace.fixed, ...trace.state], [...scalars, offset]);
  }

  /** Reads `values`, and returns what the density leaves out of the potential. */
  load(): number {
    const { data } = this.gars.density;
    this.evaluate(this.values, data);
    return data[data.length - 1];
  }
}

/** The mass of an unnormalised component, which must not depend on the state. */
export class Mass {
  private readonly trace: Trace;
  private readonly part: Part;
  private readonly family: Family;
  private readonly normalised: Normalised | undefined;
  private readonly density: ComponentDensity;
  /** The places of the fixed values that the formulas read. */
  private readonly read: number[];
  /** Those that `logMass` was found for, and their values. */
  private watched: number[] | undefined;
  private readonly last: Float64Array;
  private logMass = 0;

  constructor(trace: Trace, part: Part, definition: Definition) {
    this.trace = trace;
    this.part = part;
    this.family = { x: part.value, terms: part.terms, low: definition.low, high: definition.high };
    this.normalised = shapedPotential(part.terms, part.value);
    this.density = new ComponentDensity(trace, part, definition);
    const leaves = symbolsOf([...part.terms, definition.low, definition.high]);
    this.read = trace.fixed.flatMap((leaf, i) => (leaf !== part.value && leaves.includes(leaf) ? [i] : []));
    this.last = new Float64Array(trace.fixed.length);
  }

  /** The log of the mass, to about 1e-9. It is computed again whenever a value that it may depend on changes. */
  at(values: Float64Array): number {
    const { watched, last, read, trace } = this;
    if (this.part.definition?.name === "flat") {
      throw new MillinerError(
        "UNBOUNDED_TAIL",
        `The ${this.part.title} is flat, which is improper, so it cannot be drawn. flat() can start only linear Gaussian components, in a filter with the default method and draws. Use a wide normal instead.`,
      );
    }
    let isCurrent = watched !== undefined;
    for (let k = 0; watched && k < watched.length; k++) isCurrent &&= last[watched[k]] === values[watched[k]];
    if (isCurrent) return this.logMass;
    // Time and inputs often only shift the density too, and then one integral serves every step.
    const steady = read.filter((i) => i < trace.timeAt || !Number.isNaN(trace.fixed[i].value));
    const mayBeSteady =
      steady.length < read.length &&
      (!watched || steady.some((i) => last[i] !== values[i]) || watched.length < read.length);
    this.watched = undefined;
    if (mayBeSteady && this.integrate(values, steady)) return this.logMass;
    if (this.integrate(values, read)) return this.logMass;
    const { title, value } = this.part;
    throw new MillinerError(
      "STATE_DEPENDENT_MASS",
      `The mass of the ${title} cannot be shown to be the same for every state, so the filter would be wrong. ` +
        `If the noise is on g(${value.label}), add its Jacobian, -log |g'(${value.label})|, to the potential: for log(${value.label}²) that is log(${value.label}). ` +
        "If the state sets a scale, add the normaliser, such as log(scale). If the domain cuts the noise off, use truncate, which carries its normaliser.",
    );
  }

  /** Proves the mass constant with these values given and all others free, and integrates it at one state. */
  private integrate(values: Float64Array, given: number[]): boolean {
    const { trace, density, normalised } = this;
    const numbers = new Map(given.map((i) => [trace.fixed[i], constant(values[i])]));
    const fill = rewriter((node) => numbers.get(node));
    const { x, terms, low, high } = this.family;
    const family = { x, terms: terms.map(fill), low: fill(low), high: fill(high) };
    const filled = normalised && { ...normalised, term: fill(normalised.term), residual: fill(normalised.residual) };
    if (!hasFixedMass(family, filled)) return false;
    // A state that no particle chose keeps the result the same after a filter is restored.
    const [point] = probesOf(family);
    for (const [i, leaf] of [...trace.fixed, ...trace.state].entries()) {
      density.values[i] = point?.get(leaf) ?? (given.includes(i) ? values[i] : 1);
    }
    try {
      const offset = density.load();
      density.gars.start();
      this.logMass = logIntegral(density.gars) - offset;
      if (!Number.isFinite(this.logMass))
        throw new MillinerError("NAN_DENSITY", "Its potential is not finite. Check the parameters and the inputs.");
    } catch (error) {
      throw withContext(error, `In the ${this.part.title}`);
    }
    this.watched = given;
    this.last.set(values);
    return true;
  }
}
