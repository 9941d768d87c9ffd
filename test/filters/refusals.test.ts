import * as m from "milliner";
import { describe, it } from "vitest";
import counts from "../../examples/counts.ts";
import sp500 from "../../examples/sp500.ts";
import tracking from "../../examples/tracking.ts";
import { expectRefusal } from "./helpers.ts";

type Row = [title: string, action: () => unknown, code: string, ...words: string[]];

/** What a JavaScript user could pass. */
const untyped = (value: unknown): never => value as never;
const walk = {
  initial: (): m.Target => m.normal(0, 1),
  transition: (x: m.Expr): m.Target => m.normal(x, 1),
  observation: (x: m.Expr): m.Target => m.normal(x, 1),
};
const run = (changes: object, options: m.FilterOptions = {}, y = [1, 2, 3]): unknown =>
  m.filter(m.stateSpace({ ...walk, ...changes }), y, { seed: 1, ...options });
const dosed = { observation: (x: m.Expr, _: unknown, step: m.StepContext) => m.normal(x, step.inputs.se) };

const DATA: Row[] = [
  ["an empty series", () => m.filter(counts, []), "INVALID_DATA", "empty"],
  ["an infinite value", () => m.filter(counts, [1, -Infinity]), "INVALID_DATA", "step 1", "-Infinity"],
  ["text", () => m.filter(counts, untyped([1, "2"])), "INVALID_DATA", "step 1", '"2"'],
  ["no series", () => m.filter(counts, untyped("1,2")), "INVALID_DATA", "array of numbers"],
  ["a record for a number", () => m.filter(counts, untyped([{ y: 1 }])), "INVALID_DATA", "step 0"],
  ["a number for a record", () => m.filter(tracking, untyped([1])), "INVALID_DATA", "step 0", "near, far"],
  ["an absent field", () => m.filter(tracking, untyped([{ near: 1, Far: 2 }])), "INVALID_DATA", "step 0", "far"],
  ["ragged columns", () => m.filter(tracking, { near: [1, 2], far: [1] }), "INVALID_DATA", "2 values of near"],
  ["a negative count", () => m.filter(counts, [1, -2]), "IMPOSSIBLE_OBSERVATION", "step 1", "y = -2"],
  ["a fractional count", () => m.filter(counts, [1.5]), "IMPOSSIBLE_OBSERVATION", "step 0", "y = 1.5", "whole"],
  ["an overflowing value", () => run({}, {}, [0, 1e200]), "IMPOSSIBLE_OBSERVATION", "step 1", "1e+200"],
  [
    "a value of zero density",
    () => run({ observation: (x: m.Expr) => m.gamma(2, m.exp(x)) }, {}, [1, 0]),
    "IMPOSSIBLE_OBSERVATION",
    "step 1",
    "y = 0",
  ],
  [
    "the zero of a log-normal",
    () => run({ observation: (x: m.Expr) => m.logNormal(x, 1) }, {}, [1, 0]),
    "IMPOSSIBLE_OBSERVATION",
    "step 1",
    "y = 0",
  ],
  ["absent inputs", () => run(dosed), "INVALID_DATA", "se", "3 steps"],
  ["short inputs", () => run(dosed, { inputs: { se: [1, 1] } }), "INVALID_DATA", "se has 2 values"],
  ["a NaN input", () => run(dosed, { inputs: { se: [1, Number.NaN, 1] } }), "INVALID_DATA", "step 1", "se"],
  ["an invalid input", () => run(dosed, { inputs: { se: [1, 1, -4] } }), "INVALID_ARGUMENT", "step 2", "se is -4"],
];

const OPTIONS: Row[] = [
  ["an unknown option", () => run({}, untyped({ particle: 5 })), "INVALID_ARGUMENT", "particle", "particles"],
  ["an unknown input", () => run({}, { inputs: { dt: [1, 1, 1] } }), "INVALID_ARGUMENT", "dt"],
  ["no particles", () => run({}, { particles: 0 }), "INVALID_ARGUMENT", "particles"],
  ["an unknown method", () => run({}, untyped({ method: "fast" })), "INVALID_ARGUMENT", "fast", "bootstrap"],
  ["percentages", () => run({}, { quantiles: [5, 95] }), "INVALID_ARGUMENT", "not 5"],
  [
    "an unknown parameter",
    () => m.filter(sp500, [1], untyped({ params: { rho: 1 } })),
    "INVALID_ARGUMENT",
    "rho",
    "phi",
  ],
  ["a NaN parameter", () => m.filter(sp500, [1], { params: { mu: Number.NaN } }), "INVALID_ARGUMENT", "mu", "NaN"],
  ["an invalid parameter", () => m.filter(sp500, [1], { params: { phi: 1.2 } }), "INVALID_ARGUMENT", "sd", "phi"],
  [
    "an invalid parameter that the first step does not read",
    () => m.filter(counts, [1, 2], { params: { volatility: -1 } }),
    "INVALID_ARGUMENT",
    "transition",
    "volatility is -1",
  ],
  ["no steps to simulate", () => m.simulate(counts, 0), "INVALID_ARGUMENT", "steps"],
  ["too long a history", () => m.smooth(counts, new Float64Array(1000), { particles: 1e7 }), "LIMIT_EXCEEDED", "fewer"],
];

const MODELS: Row[] = [
  ["a plain object", () => m.filter(untyped(walk), [1]), "INVALID_MODEL", "stateSpace"],
  ["an absent function", () => run({ transition: undefined }), "INVALID_MODEL", "transition"],
  ["a misspelt function", () => run({ observations: walk.observation }), "INVALID_ARGUMENT", "observations"],
  ["no return", () => run({ transition: () => undefined }), "INVALID_MODEL", "transition", "return"],
  [
    "a formula to observe",
    () => run({ observation: (x: m.Expr) => x }),
    "INVALID_MODEL",
    "observation",
    "distribution",
  ],
  [
    "arithmetic on a formula",
    () => run({ transition: (x: number) => m.normal(x * 2, 1) }),
    "EXPRESSION_AS_NUMBER",
    "transition",
  ],
  [
    "an undeclared parameter",
    () => run({ initial: (p: { sd: m.Expr }) => m.normal(0, p.sd) }),
    "INVALID_MODEL",
    '"sd"',
  ],
  ["components that differ", () => run({ transition: () => ({ a: m.normal(0, 1) }) }), "INVALID_MODEL", "same names"],
  [
    "a plain function",
    () => run({ initial: () => m.fromFunction({ logDensity: (x) => -x * x }) }),
    "INVALID_MODEL",
    "fromLogDensity",
  ],
  ["a stray prior", () => run({ priors: { rho: m.normal(0, 1) } }), "INVALID_MODEL", "rho"],
  [
    "a prior with no value",
    () => run({ priors: { sd: m.gamma(1, 1) }, initial: (p: { sd: m.Expr }) => m.normal(0, p.sd) }),
    "INVALID_ARGUMENT",
    "sd has a prior but no value",
  ],
  [
    "an sd that goes negative",
    () => run({ transition: (x: m.Expr) => m.normal(0, x) }),
    "INVALID_ARGUMENT",
    "step 1",
    "sd",
  ],
  [
    "a mean that is NaN",
    () => run({ transition: (x: m.Expr) => m.normal(m.log(x), 1) }),
    "INVALID_ARGUMENT",
    "step 1",
    "log(state) is NaN",
  ],
  [
    "a rate that goes negative",
    () => run({ observation: (x: m.Expr) => m.poisson(x) }, {}, [0]),
    "INVALID_ARGUMENT",
    "step 0",
    "rate",
  ],
  [
    "a state that overflows",
    () => run({ transition: (x: m.Expr) => m.exp(x.add(800)) }),
    "NAN_DENSITY",
    "step 1",
    "Infinity",
  ],
];

describe.each([
  ["bad data", DATA],
  ["bad options", OPTIONS],
  ["bad models", MODELS],
])("%s", (_, rows) => {
  for (const [title, action, code, ...words] of rows)
    it(`refuses ${title}`, () => expectRefusal(action, code, ...words));
});
