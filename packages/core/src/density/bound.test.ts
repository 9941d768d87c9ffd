import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fromChart } from "../adapt/coordinate.ts";
import { formulaOf } from "../compile/arbitrary.test-support.ts";
import { compileFormulas } from "../compile/compile.ts";
import { NO_ROWS } from "../compile/program.ts";
import { hatAt, squeezeAt } from "../envelope/drawer.ts";
import { Envelope } from "../envelope/envelope.ts";
import { BOXES, CHART, DIRECTION, FLOOR, ORIGIN, SPAN, TOP, TRIES } from "../envelope/piece.ts";
import { MillinerError } from "../errors.ts";
import { derivative, roundingError } from "../expression/derivative.ts";
import { symbol } from "../expression/expr.ts";
import { evaluator, nodesOf } from "../expression/walk.ts";
import { boundPieces } from "./bound.ts";
import { prove } from "./careful.ts";
import { Density } from "./density.ts";
import { directPotential } from "./direct.ts";

const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 600), endOnFailure: true };
const [x, box, fixed] = [symbol("x"), symbol("box"), symbol("fixed")];
const number = fc.noBias(fc.integer({ min: -400, max: 400 })).map((i) => i / 100 + 1e-3 * Math.SQRT2);
const width = fc.constantFrom(1e-3, 0.1, 0.7, 3, 20);
const cases = fc.record({
  formula: fc.oneof(formulaOf([x]), formulaOf([x, x, fixed]), formulaOf([x, x, box, fixed])),
  start: number,
  width,
  boxLow: number,
  boxWidth: width,
  fixedValue: number,
  sign: fc.constantFrom(0, 0, 1, -1),
  direction: fc.constantFrom(1, -1),
});
const FRACTIONS = [0.001, 0.13, 0.37, 0.5, 0.71, 0.999];

/** A density for the formula, and the formula's own value and rounding error by the reference evaluator. */
function setUp({ formula, fixedValue, boxLow, boxWidth, sign }) {
  const { potential, scalars, offset } = directPotential(x, [formula], [box]);
  const data = new Float64Array(scalars.length + 1);
  compileFormulas([fixed], [...scalars, offset])(Float64Array.of(fixedValue), data);
  const density = new Density(potential, { low: -Infinity, high: Infinity, discrete: false }, "x", data, NO_ROWS);
  const [nodes, error] = [nodesOf([formula]), roundingError(formula)];
  function* truths(chart, t) {
    for (const share of [0, 0.4, 1]) {
      const values = new Map([
        [x, fromChart(potential.charts[chart], t)],
        [box, boxLow + share * boxWidth],
        [fixed, fixedValue],
      ]);
      const evaluate = evaluator((leaf) => values.get(leaf));
      const value = evaluate(formula) - data[scalars.length] - (chart === 0 ? 0 : t);
      // The reference is itself wrong after an overflow or an underflow.
      const isSound = nodes.every(
        (node) =>
          node.op === "constant" ||
          (Math.abs(evaluate(node)) < 1e30 && Math.abs(evaluate(node)) > 1e-30) ||
          node.op === "wall",
      );
      const slack = 1e-9 * (1 + Math.abs(value)) + 1e-13 * evaluate(error);
      if (isSound && Number.isFinite(value + slack)) yield { value, slack };
    }
  }
  return { density, truths, chart: potential.indexOf({ anchor: 0, sign }) };
}

/** Bounds one piece, checks it at several points, and returns how many checks were not vacuous. */
function checkPiece(c, a, b, step, withSqueeze) {
  const { density, truths, chart } = setUp(c);
  const envelope = new Envelope(false, BOXES + 2);
  envelope.add(chart, a, b, step);
  const p = envelope.pieces;
  p.set([c.boxLow, c.boxLow + c.boxWidth], BOXES);
  p[TRIES] = 100;
  try {
    boundPieces(density, p, 0, envelope.end, withSqueeze);
  } catch (error) {
    if (error instanceof MillinerError && error.code === "NAN_DENSITY") return 0;
    throw error;
  }
  if (p[TOP] === -Infinity) return 0;
  let checks = 0;
  for (const fraction of FRACTIONS) {
    const t = p[ORIGIN] + p[DIRECTION] * (p[SPAN] < Infinity ? fraction * p[SPAN] : fraction / (1.05 - fraction));
    for (const { value, slack } of truths(p[CHART], t)) {
      expect(hatAt(p, 0, t), `hat of ${c.formula} at ${t}`).toBeLessThanOrEqual(value + slack);
      if (p[FLOOR] < Infinity)
        expect(squeezeAt(p, 0, t), `squeeze of ${c.formula} at ${t}`).toBeGreaterThanOrEqual(value - slack);
      checks++;
    }
  }
  return checks;
}

function property(check, leastChecksPerRun) {
  let checks = 0;
  fc.assert(
    fc.property(cases, (c) => {
      checks += check(c);
    }),
    RUNS,
  );
  expect(checks).toBeGreaterThan(leastChecksPerRun * RUNS.numRuns);
}

describe("on random formulas", () => {
  it("squeeze <= density <= hat on bounded pieces", () =>
    property((c) => checkPiece(c, c.start, c.start + c.width, 0, true), 5));

  it("density <= hat on rough end pieces", () =>
    property((c) => checkPiece(c, c.start, c.start + c.width, c.direction * 0.2, false), 5));

  it("density <= hat on tails", () =>
    property(
      (c) =>
        c.direction > 0 ? checkPiece(c, c.start, Infinity, 1, true) : checkPiece(c, -Infinity, c.start, -1, true),
      2,
    ));

  it.each([0, 1, Infinity])("the prover's lines enclose the potential, with reach times %d", (times) =>
    property((c) => {
      const { density, truths, chart } = setUp(c);
      const stretch = { origin: c.start, direction: c.direction, reach: c.width * times };
      const { growth, inDoubt } = prove(density, chart, stretch, () => [c.boxLow, c.boxLow + c.boxWidth]);
      let checks = 0;
      for (const s of FRACTIONS.map((fraction) => fraction * Math.min(stretch.reach, 30))) {
        for (const { value, slack } of truths(chart, c.start + c.direction * s)) {
          const at = ({ start, slope }) => start + slope * s;
          const label = `${c.formula} at ${s}`;
          expect(Math.max(growth.low, at(growth.below)), label).toBeLessThanOrEqual(value + slack);
          if (!inDoubt) expect(Math.min(growth.high, at(growth.above)), label).toBeGreaterThanOrEqual(value - slack);
          checks++;
        }
      }
      return checks;
    }, 5),
  );

  it("derivatives match finite differences", () =>
    property(({ formula, start, boxLow, fixedValue }) => {
      const at = (node, t) => evaluator((leaf) => (leaf === x ? t : leaf === box ? boxLow : fixedValue))(node);
      const difference = (h) => (at(formula, start + h) - at(formula, start - h)) / (2 * h);
      const [coarse, fine, slope] = [difference(2e-5), difference(1e-5), at(derivative(formula, x), start)];
      // The two differences show the truncation error, and the formula's own bound shows the rounding error.
      const tolerance = Math.abs(coarse - fine) + 1e-9 * (at(roundingError(formula), start) + Math.abs(fine));
      if (!Number.isFinite(slope + tolerance) || Math.abs(coarse - fine) > 1e-3 * Math.abs(fine)) return 0;
      expect(Math.abs(slope - fine), String(formula)).toBeLessThanOrEqual(tolerance);
      return 1;
    }, 0.4));
});
