import * as f from "@milliner/core";
import { filter, type StateSpace, simulate, stateSpace } from "@milliner/filters";
import { gibbs, learn, model } from "@milliner/gibbs";
import { expect, test } from "vitest";
import { stubFit } from "../../packages/gibbs/src/run/test-helpers.ts";
import { fitOutcome } from "../cli/fit-outcome.ts";
import { timesAhead } from "../plot/calendar.ts";
import { plotJoint, plotTrace } from "../plot/index.ts";
import { compareResults } from "./compare.ts";
import { filterReport } from "./filter.ts";
import { chainFacts } from "./fit-findings.ts";
import { gibbsReport } from "./gibbs.ts";
import { learnReport } from "./learn.ts";
import type { Report } from "./report.ts";
import type { SeriesInput } from "./series-findings.ts";

const HOSTILE = "<b>&";
const SHORT = { chains: 1, draws: 300, warmup: 50, seed: 1 };

const dataOf = (values: Float64Array, label = "flow"): SeriesInput => ({
  series: values,
  observed: [{ name: "y", label, values }],
});

function filtered(model: StateSpace, values: Float64Array, params = {}): Report & { stored: object } {
  const options = { params, particles: 200 };
  const result = filter(model, values, { ...options, seed: 1 });
  const report = filterReport({ title: "", model, data: dataOf(values), options, result });
  const { logPredictive, steps } = result;
  return { ...report, stored: { command: "filter", logPredictive: [...logPredictive], steps, ...report.json } };
}

const misfits = (report: Report): string =>
  report
    .findings(1)
    .warnings.filter((text) => text.includes("badly"))
    .join();

const level = stateSpace({
  params: { noise: 0.2, step: 0.1 },
  initial: () => f.flat(),
  transition: (x, p) => f.normal(x, p.step),
  observation: (x, p) => f.normal(x, p.noise),
});
const steady = (observation: (x: f.Expr) => f.Target): StateSpace =>
  stateSpace({
    initial: () => f.normal(0, 0.7),
    transition: (x) => f.normal(x.mul(0.9), 0.3),
    observation,
  }) as StateSpace;
const walk = simulate(
  stateSpace({
    initial: () => f.normal(0, 1),
    transition: (x) => f.normal(x, 0.1),
    observation: (x) => f.normal(x, 0.2),
  }),
  200,
  { seed: 1 },
).observations;

test("a plainly bad fit is warned of, and a right model is not", () => {
  const volatility = steady((x) => f.normal(0, x.div(2).exp()));
  const rare = steady((x) => f.poisson(x.sub(3).exp()));
  for (const right of [volatility, rare])
    expect(misfits(filtered(right, simulate(right, 150, { seed: 1 }).observations as Float64Array))).toBe("");
  expect(misfits(filtered(level, walk))).toBe("");
  expect(
    misfits(
      filtered(
        volatility,
        walk.slice(0, 40).map((y) => 100 + y),
      ),
    ),
  ).toMatch(/"flow" badly: 100%.*above.*log-returns/);
  expect(misfits(filtered(level, walk, { noise: 25 }))).toMatch(/too wide/);
  expect(misfits(filtered(level, walk, { noise: 0.04, step: 0.01 }))).not.toBe("");
  expect(
    misfits(
      filtered(
        level,
        walk.map((_, t) => 0.3 * Math.sin(t / 3)),
        { step: 0.001 },
      ),
    ),
  ).toMatch(/correlation of 0\.9/);
  expect(
    filtered(
      steady((x) => f.normal(x, 1)),
      new Float64Array(3).fill(Number.NaN),
    )
      .findings(1)
      .warnings.join(),
  ).toMatch(/Every observation is missing/);
});

test("stored results of filters are ranked, and others are refused", () => {
  const [right, wide] = [0.2, 1].map((noise) => ({
    name: String(noise),
    result: filtered(level, walk, { noise }).stored,
  }));
  expect(compareResults([wide, right]).json).toMatchObject({
    ranking: [{ name: "0.2", difference: 0 }, { name: "1" }],
  });
  const against = (result: unknown) => () => compareResults([right, { name: "other", result }]);
  expect(against(filtered(level, walk.toReversed()).stored)).toThrow(/not on the same data/);
  expect(against({ command: "filter" })).toThrow(/earlier release/);
  expect(against({ command: "gibbs" })).toThrow(/one command/);
  expect(against(null)).toThrow(/not a result/);
});

test("a gibbs report names its columns and the line of an outlier, and stores what fit.loo() gives", async () => {
  const rows = Array.from({ length: 30 }, (_, i) => ({
    [HOSTILE]: i === 4 ? 60 : Math.sin(i),
    yes: Number(i % 3 === 0),
  }));
  const both = model((m, data: typeof rows) => {
    const [sd, chance] = [m.param("sd", f.halfNormal(5)), m.param("chance", f.beta(1, 1))];
    for (const row of data) {
      m.observe(f.normal(0, sd), row[HOSTILE]);
      m.observe(f.bernoulli(chance), row.yes);
    }
  });
  const fit = gibbs(both, rows, SHORT);
  const report = gibbsReport({ title: "", fit, model: both, data: rows, lines: rows.map((_, i) => i + 2) });
  expect(report.json).toMatchObject({
    observations: 60,
    loo: { elpd: fit.loo().elpd, pointwise: [...fit.loo().pointwise] },
  });
  const [, checks, loo, each] = await report.sections();
  expect(checks.figures.map((figure) => figure(400).getAttribute("aria-label"))).toEqual(
    [HOSTILE, "yes"].flatMap((name) => [`${name} against simulated data`, `Observed against fitted ${name}`]),
  );
  expect(loo.tables?.[0].rows).toContainEqual([`${HOSTILE}, line 6`, "60", expect.any(String)]);
  expect(each.figures[0](400).textContent).toContain("Prior");
});

test("an outcome that is coded from text has the name of its column", async () => {
  const rows = Array.from({ length: 24 }, (_, i) => ({ id: `n${i}`, site: "ab"[i % 2], answer: i % 3 ? "no" : "yes" }));
  const votes = model((m, data: typeof rows) => {
    const chance = m.param("chance", f.beta(1, 1));
    for (const { answer } of data) m.observe(f.bernoulli(chance), answer === "yes" ? 1 : 0);
  });
  const [, checks] = await gibbsReport({
    title: "",
    fit: gibbs(votes, rows, SHORT),
    model: votes,
    data: rows,
  }).sections();
  expect(checks.figures[0](400).getAttribute("aria-label")).toBe("answer against simulated data");
});

test("intervals on scales far apart get figures of their own", async () => {
  const apart = model((m) => {
    for (const [name, mean, sd] of [
      ["slope", 9, 0.5],
      ["level", 1000, 70],
      ["top", 1200, 90],
    ] as const)
      m.param(name, f.normal(mean, sd));
  });
  const [{ figures }] = await gibbsReport({
    title: "",
    fit: gibbs(apart, undefined, SHORT),
    model: apart,
    data: undefined,
  }).sections();
  expect(figures.slice(0, 2).map((figure) => figure(400).textContent?.match(/slope|level|top/g))).toEqual([
    ["slope"],
    ["level", "top"],
  ]);
});

test("a learn report derives with each draw's parameters, and dates its forecast", () => {
  const scaled = stateSpace({
    params: { step: 0.1 },
    priors: { noise: f.halfNormal(1) },
    initial: () => f.normal(0, 5),
    transition: (x, p) => f.normal(x, p.step),
    observation: (x, p) => f.normal(x, p.noise),
    derive: (x, p, step) => ({ shifted: x.add(step.t), noise: p.noise }),
  });
  const values = walk.slice(0, 12);
  const times = Array.from(values, (_, i) => new Date(Date.UTC(2023, i + 1, 0)));
  const fit = learn(scaled, values, { ...SHORT, draws: 100 });
  const report = learnReport({
    title: "",
    fit,
    model: scaled,
    data: { ...dataOf(values), times },
    forecast: fit.forecast(3),
  });
  const [shifted, noise] = report.run.states.map(({ estimates }) => estimates.mean[7]);
  expect(shifted).toBeCloseTo(fit.states.mean[7] + 7, 9);
  expect(noise).toBeCloseTo(fit.summary().noise.mean, 9);
  const { facts, tables } = report.findings(10);
  expect(facts).toContainEqual(["Fixed", "step = 0.1"]);
  expect(tables[2].rows.map(([name]) => name)).toEqual(["flow, 2024-01-31", "flow, 2024-02-29", "flow, 2024-03-31"]);
});

test.each([
  ["2023-11-15 2023-12-15", "2024-01-15 2024-02-15"],
  ["2023-06-30 2023-09-30", "2023-12-31 2024-03-31"],
  ["2022-01-01 2023-01-01", "2024-01-01 2025-01-01"],
  ["2024-01-01 2024-01-29 2024-02-26", "2024-03-25 2024-04-22"],
  ["2024-01-02 2024-01-03 2024-01-04 2024-01-05 2024-01-08 2024-01-10 2024-01-11", "2024-01-12 2024-01-15"],
  ["2024-01-03 2024-01-04 2024-01-05", "2024-01-06 2024-01-07"],
])("after %s come %s", (given, expected) => {
  const dates = (text: string): Date[] => text.split(" ").map((day) => new Date(day));
  expect(timesAhead(dates(given), 2)).toEqual(dates(expected));
});

test("divergent draws are counted in a report, and marked where they lie", () => {
  const fit = stubFit({ diverges: (x) => x < -2 }, { draws: 400 });
  const { divergences } = fit;
  expect(chainFacts(fit)).toContainEqual(["Divergences", `${divergences} of 1,600 draws`]);
  expect(fitOutcome(fit, { json: {} }).json).toMatchObject({ divergences, drawsPerChain: 400 });
  const marked = (figure, axis) =>
    Array.from(figure.querySelectorAll('[aria-description="Divergent draws"] circle'), (dot) =>
      figure.scale(axis).invert(Number(dot.getAttribute(`c${axis}`))),
    );
  const low = fit.chains("x").flatMap((chain) => [...chain].filter((x) => x < -2).map((x) => expect.closeTo(x, 2)));
  const [trace, joint] = [plotTrace(fit, "x"), plotJoint(fit, "x", "y")];
  expect([marked(trace, "y"), marked(joint, "x")]).toEqual([low, low]);
  for (const figure of [trace, joint]) expect(figure.textContent).toContain(`Divergent (${divergences})`);
  expect(plotTrace(stubFit({ diverges: () => true }, { draws: 100 }), "x").textContent).toContain("200 of 400 shown");
  expect(plotTrace(stubFit({}, { draws: 100 }), "x").textContent).not.toContain("Divergent");
});
