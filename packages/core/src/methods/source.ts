// Chooses the method for a target, and ties it to the target's numbers.

import { toChart } from "../adapt/coordinate.ts";
import type { Density, Domain } from "../density/density.ts";
import { prepare } from "../density/prepared.ts";
import type { Counts } from "../envelope/drawer.ts";
import { pointOf } from "../envelope/drawer.ts";
import type { Instance, Method } from "../envelope/method.ts";
import { CHART, FRAME, GAP, WEIGHT } from "../envelope/piece.ts";
import { MillinerError, show } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import type { Definition, PlainDensity, Target } from "../targets/target.ts";
import { Ars } from "./ars/ars.ts";
import { formulaCurve, plainCurve } from "./ars/curves.ts";
import { factorOf } from "./factor/factor-choice.ts";
import { Gars } from "./gars/gars.ts";
import { type MethodName, type SamplerOptions, unsuitable } from "./options.ts";
import { Rou } from "./rou/rou.ts";
import { Tinflex } from "./tinflex/tinflex.ts";
import { PlainTinflex } from "./tinflex/tinflex-plain.ts";

export interface Source {
  readonly name: MethodName;
  readonly domain: Domain;
  readonly parameters: readonly Expr[];
  /** The table for bulk draws is built once a density has given this many. */
  readonly bulkAfter: number;
  /** Refuses values of the parameters that the target cannot take. */
  check(values: Float64Array): void;
  /** Refuses a density that is lost in rounding, once an instance has its hat. */
  checkResolved(instance: Instance): void;
  /** An instance to draw from. It adds the evaluations that build its hat to `counts`. */
  instantiate(counts: Counts): Instance;
  /** An instance to measure the density with. It obeys no cap, and its chart 0 is `x` itself. */
  inspector(): Instance;
}

const BULK_AFTER = 4000;
/** By then the hull has nearly as many points as the table needs, so that it costs few extra evaluations. */
const ARS_BULK_AFTER = 500_000;

export function checkOffset(offset: number): number {
  if (offset - offset === 0) return offset;
  throw new MillinerError(
    offset === Infinity ? "ZERO_DENSITY" : "NAN_DENSITY",
    `The part of the log density that does not depend on x is ${show(-offset)}. Look for the log of 0 or of a negative number, or a division by 0, among its constants and parameters.`,
  );
}

const noCounts = (): Counts => ({ proposals: 0, accepted: 0, evaluations: 0 });

/** A table would go beyond a cap or a ratio that the user set, and cannot hold a Gaussian factor. */
function bulkAfter(name: MethodName, { maxPoints, ratio }: SamplerOptions): number {
  if (name === "factor" || maxPoints !== undefined || ratio !== undefined) return Infinity;
  return name === "ars" ? ARS_BULK_AFTER : BULK_AFTER;
}

function formulaMethod(name: MethodName, density: Density, counts: Counts, options: SamplerOptions): Method {
  const { maxPoints, rho, c = 0, ratio } = options;
  if (name === "ars") return new Ars(formulaCurve(density), counts, maxPoints);
  if (name === "rou") return new Rou(density, rho);
  if (name !== "tinflex") return new Gars(density);
  if (typeof c === "number") return new Tinflex(density, counts, c, ratio);
  throw new MillinerError(
    "INVALID_ARGUMENT",
    "A formula has no partition, so c must be one number. Leave it out to have it found.",
  );
}

function checkResolved({ method, density }: Instance): void {
  const { envelope, charts } = method;
  const p = envelope.pieces;
  envelope.weighSqueeze();
  // The piece that is sure to hold the most mass, if any is.
  let at = envelope.select(0.5);
  for (let other = 0; other < envelope.end; other += envelope.stride)
    if (p[other + WEIGHT] - p[other + GAP] > p[at + WEIGHT] - p[at + GAP]) at = other;
  const chart = p[at + CHART];
  const t = pointOf(p, at, 0.5, envelope.discrete);
  density?.checkResolved(chart, p[at + FRAME] === chart ? t : toChart(charts[chart], method.toX(p[at + FRAME], t)));
}

function formulaSource(target: Target, name: MethodName, options: SamplerOptions): Source {
  const prepared = prepare(target);
  const { x, parameters, check } = prepared;
  const { discrete } = target.definition;
  if (discrete && name !== "gars") throw unsuitable(name, "it is discrete", 'Use "gars" or "auto"');
  const instance = (method: MethodName, counts: Counts): Instance => {
    const { density, load } = prepared.instantiate();
    return { method: formulaMethod(method, density, counts, options), load, density };
  };
  const inspector = (): Instance => instance("gars", noCounts());
  const factor = (): Instance => {
    // A density that is improper or NaN is refused as such, and not for want of a factor.
    const { method, load, density } = inspector();
    checkOffset(load(Float64Array.from(parameters, (leaf) => leaf.value)));
    method.start();
    checkResolved({ method, load, density });
    return factorOf(target, options.factor)();
  };
  const instantiate = name === "factor" ? factor : (counts: Counts): Instance => instance(name, counts);
  const domain = { low: x.low, high: x.high, discrete };
  return {
    name,
    domain,
    parameters,
    bulkAfter: bulkAfter(name, options),
    check,
    checkResolved,
    instantiate,
    inspector,
  };
}

function plainSource(
  { low, high }: Definition,
  plain: PlainDensity,
  name: MethodName,
  options: SamplerOptions,
): Source {
  if (name !== "ars" && name !== "tinflex") {
    const remedy = 'Write it with fromLogDensity, or use "ars" if it is log-concave and "tinflex" if not';
    throw unsuitable(name, "it is a plain function, and this method reads its bounds from a formula", remedy);
  }
  if (low.op !== "constant" || high.op !== "constant")
    throw new MillinerError("INVALID_ARGUMENT", "The domain of fromFunction must be two numbers, not formulas.");
  const domain = { low: low.value, high: high.value, discrete: false };
  const instance = (counts: Counts, settings: SamplerOptions): Instance => ({
    method:
      name === "ars"
        ? new Ars(plainCurve(plain, domain, counts), counts, settings.maxPoints)
        : new PlainTinflex(plain, domain, counts, settings),
    load: () => 0,
  });
  return {
    name,
    domain,
    parameters: [],
    bulkAfter: bulkAfter(name, options),
    check: () => {},
    checkResolved: () => {},
    instantiate: (counts) => instance(counts, options),
    inspector: () => instance(noCounts(), { c: options.c }),
  };
}

export function sourceOf(target: Target, method: MethodName | "auto", options: SamplerOptions): Source {
  const { definition } = target;
  const { plain } = definition;
  if (!plain) return formulaSource(target, method === "auto" ? "gars" : method, options);
  const automatic = plain.partition && plain.derivative ? "tinflex" : "ars";
  return plainSource(definition, plain, method === "auto" ? automatic : method, options);
}
