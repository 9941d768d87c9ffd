import type { OperationName } from "../../expression/operations.ts";
import { MAGNITUDE, max, min, SIGN, select } from "./arithmetic.ts";
import { SIMD } from "./encoder.ts";
import { decay, exp, tanh } from "./exponential.ts";
import type { Emit, Flow, Step } from "./flow.ts";
import { log, log1p, log1pOfFraction } from "./logarithm.ts";
import { power } from "./power.ts";

type Rule = (flow: Flow, ...args: Step[]) => Step;

export const add: Emit = (c, a, b) => c.add(a, b);
export const sub: Emit = (c, a, b) => c.sub(a, b);
export const mul: Emit = (c, a, b) => c.mul(a, b);
export const div: Emit = (c, a, b) => c.div(a, b);
export const neg: Emit = (c, a) => c.apply(SIMD.xor, a, SIGN);
const abs: Emit = (c, a) => c.and(a, MAGNITUDE);
const sqrt: Emit = (c, a) => c.apply(SIMD.sqrt, a);
const atLeast: Emit = (c, a, floor) => c.atLeast(a, floor);
/** `a - b`, but 0 for two equal infinities. */
const gap: Emit = (c, a, b) => c.and(c.sub(a, b), c.apply(SIMD.ne, a, b));
/** 1 where `z >= 0`, and `exp(z)` elsewhere, given `exp(-|z|)`. */
const cappedExp: Emit = (c, z, decayed) => c.atLeast(decayed, c.and(c.apply(SIMD.ge, z, 0), 1));

/** The steps with a long chain of dependent instructions. */
export const LONG_STEPS: ReadonlySet<Emit | undefined> = new Set<Emit>([
  decay,
  exp,
  log,
  log1p,
  log1pOfFraction,
  power,
  tanh,
]);

/** Higher whole powers go the general way, which is then the more accurate. */
const MOST_FACTORS = 16;

function direct(emit: Emit): Rule {
  return (flow, ...args) => flow.step(emit, ...args);
}

function imported(name: OperationName): Rule {
  return direct((c, a, b) => c.perLane(name, a, b));
}

/** Ignores a change of sign, so that `softplus(-z)` and `sigmoid(z)` share it too. */
function decayOf(flow: Flow, z: Step): Step {
  return flow.step(decay, z.emit === neg ? z.args[0] : z);
}

function wholePower(flow: Flow, z: Step, k: number): Step {
  if (k === 1) return z;
  const root = wholePower(flow, z, k >> 1);
  const square = flow.step(mul, root, root);
  return k % 2 === 0 ? square : flow.step(mul, square, z);
}

function powerOf(flow: Flow, z: Step, exponent: Step): Step {
  const k = exponent.constant ?? Number.NaN;
  if (k === 0.5) return flow.step(sqrt, z);
  if (k === -0.5) return flow.step(div, flow.constant(1), flow.step(sqrt, z));
  if (!Number.isInteger(k) || k === 0 || Math.abs(k) > MOST_FACTORS) return flow.step(power, z, exponent);
  // Inverting first, no product overflows unless the result does.
  return wholePower(flow, k > 0 ? z : flow.step(div, flow.constant(1), z), Math.abs(k));
}

/** How each operation breaks into vector steps. */
export const RULES: Record<OperationName, Rule> = {
  opaque: () => {
    throw new Error("A function of four arguments cannot be imported, so such formulas are not vectorised.");
  },
  add: direct(add),
  sub: direct(sub),
  mul: direct(mul),
  div: direct(div),
  neg: direct(neg),
  min: direct(min),
  max: direct(max),
  select: direct(select),
  logAddExp: (flow, a, b) =>
    flow.step(add, flow.step(atLeast, a, b), flow.step(log1pOfFraction, flow.step(decay, flow.step(gap, a, b)))),
  wall: (flow, z) => flow.step(select, z, flow.constant(0), flow.constant(Infinity), flow.constant(0)),
  power: powerOf,
  abs: direct(abs),
  exp: direct(exp),
  log: direct(log),
  log1p: direct(log1p),
  softplus: (flow, z) =>
    flow.step(add, flow.step(atLeast, z, flow.constant(0)), flow.step(log1pOfFraction, decayOf(flow, z))),
  sigmoid: (flow, z) => {
    const decayed = decayOf(flow, z);
    return flow.step(div, flow.step(cappedExp, z, decayed), flow.step(add, decayed, flow.constant(1)));
  },
  tanh: direct(tanh),
  sin: imported("sin"),
  cos: imported("cos"),
  logGamma: imported("logGamma"),
  logGammaRatio: imported("logGammaRatio"),
  stirlingRest: imported("stirlingRest"),
  digamma: imported("digamma"),
  trigamma: imported("trigamma"),
  normalCdf: imported("normalCdf"),
  logNormalCdf: imported("logNormalCdf"),
  logMills: imported("logMills"),
  atan: imported("atan"),
  asinh: imported("asinh"),
  hyperbola: imported("hyperbola"),
  log1pRest: imported("log1pRest"),
  deviance: imported("deviance"),
  negLogBeta: imported("negLogBeta"),
};
