// Simulated series on which a filter could lose the state, or its digits.
import { readFileSync } from "node:fs";
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { logFilter, logSumExp, onNodes, walkWithRegressors } from "../support/log-filter.ts";
import { logNormalDensity, logPoisson } from "../support/special.ts";
import { caseStream, expectMean } from "../support/statistics.ts";
import { expectRefusal } from "./helpers.ts";
import { NOISES, range } from "./misfits.ts";
import { SHIFTED, shiftedModel } from "./shifted.ts";

function expectFollows(result, right, tolerance: number, slack: number, from = 0): void {
  for (let t = from; t < right.mean.length; t++)
    for (const field of ["mean", "sd"])
      expect(Math.abs(result[field][t] - right[field][t]), `${field} at ${t}`).toBeLessThan(tolerance * right.sd[t]);
  expect(Math.abs(result.logLikelihood - right.logLikelihood)).toBeLessThan(slack);
  expect(result.warnings).toEqual([]);
}

function runLive(model, series) {
  const live = m.createFilter(model, { seed: 1 });
  const updates = series.map((y) => live.update(y));
  const [mean, sd, warnings] = ["mean", "sd", "warnings"].map((field) => updates.flatMap((update) => update[field]));
  return { mean, sd, warnings, logLikelihood: live.logLikelihood };
}

describe("flat starts", () => {
  const noise = caseStream(1).normal;
  const days = range(1095, (t) => 10 + 2 * Math.sin((2 * Math.PI * t) / 365.25) + 0.4 * noise());
  const angle = (j) => (2 * Math.PI * ((j >> 1) + 1)) / 365.25;
  const wave = (j, t) => (j % 2 ? m.sin : m.cos)(t.mul(angle(j)));
  const yearly = (size, move, season) =>
    m.stateSpace({
      initial: () => ({ level: m.flat(), b: range(size, m.flat) }),
      transition: ({ level, b }) => ({ level: m.normal(level, 0.03), b: b.map((_, j) => move(b, j)) }),
      observation: ({ level, b }, _, { t }) => m.normal(level.add(m.sum(b.map((each, j) => season(each, j, t)))), 0.4),
    });
  const rotated = (b, j) => b[j].mul(Math.cos(angle(j))).add(b[j ^ 1].mul((j % 2 ? -1 : 1) * Math.sin(angle(j))));

  it.each([
    ["states", yearly(12, rotated, (b, j) => b.mul(1 - (j % 2)))],
    [
      "regressors",
      yearly(
        12,
        (b, j) => b[j],
        (b, j, t) => b.mul(wave(j, t)),
      ),
    ],
  ])("keep their digits through nearly collinear rows, with harmonics as %s", (_, model) => {
    const design = (t) => [1, ...range(12, (j) => (j % 2 ? Math.sin : Math.cos)(angle(j) * t))];
    const right = walkWithRegressors(days, design, 0.03, 0.4);
    const result = m.smooth(model, days, { seed: 1, particles: 50 });
    expect(right.logLikelihood).toBeCloseTo(-588.9, 1);
    for (const { logLikelihood } of [result, m.filter(model, days)])
      expect(logLikelihood).toBeCloseTo(right.logLikelihood, 6);
    expect(result.mean.level[0]).toBeCloseTo(right.mean[0], 8);
    expect(result.sd.b[11][0]).toBeCloseTo(right.sd[12], 8);
    expectMean(
      range(50, (i) => ((result.paths.level.get(i, 0) - right.mean[0]) / right.sd[0]) ** 2),
      1,
    );
  });

  it.each([1, 20])("do so with a regressor that is tiny at first, and rises at the rate %i", (rate) => {
    const series = days.slice(0, 60);
    const model = yearly(
      1,
      ([b]) => b,
      (b, _, t) => b.mul(m.sigmoid(t.sub(35).mul(rate))),
    );
    const right = walkWithRegressors(series, (t) => [1, 1 / (1 + Math.exp(rate * (35 - t)))], 0.03, 0.4);
    expect(m.smooth(model, series).mean.b[0][0]).toBeCloseTo(right.mean[1], 8);
    expect(m.filter(model, series).mean.b[0][59]).toBeCloseTo(right.mean[1], 8);
  });

  it("are refused if a regressor repeats others", () => {
    const model = yearly(
      13,
      (b, j) => b[j],
      (b, j, t) => b.mul(j < 12 ? wave(j, t) : wave(3, t).add(wave(10, t).mul(0.3))),
    );
    expectRefusal(() => m.filter(model, days.slice(0, 400)), "UNBOUNDED_TAIL", "pin down b");
  });
});

describe("forward sums", () => {
  const counts = [98, 104, 95, 750, 101, 97, 108, 99, 93, 102, 1010, 985, 1003];
  const model = m.stateSpace({
    params: { high: 1000 },
    initial: () => m.categorical([1, 0]),
    transition: (z) =>
      m.categorical(
        m.at(
          [
            [0.95, 0.05],
            [0, 1],
          ],
          z,
        ),
      ),
    observation: (z, p) => m.poisson(m.at([100, p.high], z)),
  });
  const overChanges = (high) =>
    logSumExp(
      counts.map(
        (_, last) =>
          last * Math.log(0.95) +
          (last < 12 ? Math.log(0.05) : 0) +
          counts.reduce((total, y, t) => total + logPoisson(y, t > last ? high : 100), 0),
      ),
    );

  it("keep a state whose probability is below the least double", () => {
    const { logLikelihood, mean, paths } = m.smooth(model, counts, { seed: 1 });
    expect(logLikelihood).toBeCloseTo(overChanges(1000), 6);
    for (const t of counts.keys()) expect([mean[t], paths.get(0, t)]).toEqual([Number(t >= 10), Number(t >= 10)]);
  });

  it("do so in learn", () => {
    const highs = range(400, (i) => 940 + 0.3 * i);
    const logs = highs.map((high) => logNormalDensity(high, 1000, 10) + overChanges(high));
    const right = highs.reduce((total, high, i) => total + high * Math.exp(logs[i] - logSumExp(logs)), 0);
    const { mean, mcse } = m.learn(model, counts, { priors: { high: m.normal(1000, 10) }, seed: 1 }).summary().high;
    expect(Math.abs(mean - right)).toBeLessThan(5 * mcse);
    expect(mcse).toBeLessThan(1);
  });
});

/** A random walk, and its right answers. A `start` of Infinity is flat. */
function walk(start, step, { of, log }, series, [low, high] = [-8, 14]) {
  const model = m.stateSpace({
    initial: () => (start < Infinity ? m.normal(0, start) : m.flat()),
    transition: (x) => m.normal(x, step),
    observation: of,
  });
  const densities = {
    initial: (x) => (start < Infinity ? logNormalDensity(x, 0, start) : 0),
    transition: step > 0 ? (x, before) => logNormalDensity(x, before, step) : undefined,
    observation: log,
  };
  return { model, right: logFilter(onNodes(densities, low, high, step / 2 || 0.02), series) };
}
const shifted = (by, at = 30) => range(at + 30, (t) => (t < at ? 0 : by) + 0.6 * Math.sin(t * t));
const COUNTS = { of: (x) => m.poisson(m.exp(x)), log: (y, x) => logPoisson(y, Math.exp(x)) };

describe("particles after a shift", () => {
  // A thousand particles are worth at least 300 draws here, so 0.3 sd is five standard errors.
  it.each([
    ["Student noise", 2, NOISES.student, shifted(10)],
    ["outliers", 2, NOISES.outliers, shifted(6)],
    ["Student noise, after more steps than are remembered", 2, NOISES.student, shifted(10, 140)],
    ["Student noise from a flat start", Infinity, NOISES.student, shifted(10, 140)],
    ["counts", 2, COUNTS, range(30, (t) => (t < 15 ? 2 : 90))],
  ])("find the state again under %s", (_, start, noise, series) => {
    const { model, right } = walk(start, 0.2, noise, series);
    // The first steps from a flat start have too few moments for their sds to be estimated well.
    const from = start < Infinity ? 0 : 3;
    expectFollows(runLive(model, series), right, 0.3, 0.5, from);
    const smoothed = m.smooth(model, series, { seed: 1, particles: 400 });
    expectFollows(smoothed, { ...right, ...right.smooth() }, 0.4, 0.5);
    expect(smoothed.plan).toContain("A grid took");
  });

  it("keep the faint mode that an earlier shift has left", () => {
    const series = range(70, (t) => (t >= 15 && t < 32 ? 9 : t >= 56 ? 9.5 : 0) + 0.6 * Math.sin(t * t));
    const { model, right } = walk(2, 0.2, NOISES.student, series);
    expectFollows(m.filter(model, series, { seed: 1 }), right, 0.3, 0.5);
  });

  it("warn where they cannot, with advice that fits", () => {
    const { model } = walk(2, 0.2, NOISES.student, [0]);
    const named = m.filter(model, shifted(10), { seed: 1, method: "bootstrap" });
    expect(named.warnings.join()).toMatch(/lost the state at steps 3\d, .*Leave out method/);
    const bounded = m.stateSpace({ ...model.definition, transition: (x) => m.uniform(x.sub(0.5), x.add(0.5)) });
    expect(m.filter(bounded, shifted(10), { seed: 1 }).warnings.join()).toMatch(/lost the state.*allow larger moves/);
    const trend = m.stateSpace({
      initial: () => ({ level: m.flat(), slope: m.normal(0, 0.01) }),
      transition: ({ level, slope }) => ({ level: m.normal(level.add(slope), 0.2), slope }),
      observation: ({ level }) => NOISES.student.of(level),
    });
    expect(m.filter(trend, shifted(10), { seed: 1 }).warnings.join()).toMatch(
      /lost the state at steps 3\d, .*steps of level a/,
    );
  });
});

it("warns of a steady pull on several components", () => {
  const model = m.stateSpace({
    initial: () => ({ now: m.normal(0, 0.7), next: m.normal(0, 0.7) }),
    transition: ({ next }) => ({ now: next, next: m.normal(next, 0.15) }),
    observation: ({ now }) => NOISES.volatility.of(now),
  });
  const returns = range(50, (t) => (t < 15 ? 1.5 * Math.sin(t * t) : 0.01));
  expect(m.filter(model, returns, { seed: 1 }).warnings.join()).toContain("lost the state");
});

describe("moment matching", () => {
  // Its error is not random. The guide says 0.2 sd.
  it.each([
    ["a fixed rate after zeros", 2, 0, [...range(10, () => 0), 30, 25, 28]],
    ["a jump after a flat start", Infinity, 0.1, [2, 1, 3, 2, 1, 2, 2, 3, 1, 2, 60, 55, 70, 61, 58, 66]],
  ])("corrects itself on %s", (_, start, step, series) => {
    const { model, right } = walk(start, step, COUNTS, series, [-12, 6]);
    for (const result of [m.filter(model, series, { seed: 1 }), runLive(model, series)])
      expectFollows(result, right, 0.2, 0.2);
  });

  it("warns of a state that no Gaussian fits, and of sites that it can no longer match again", () => {
    const zeros = range(30, () => 0);
    expect(runLive(walk(10, 0, COUNTS, [0]).model, zeros).warnings.join()).toContain("too skewed");
    const series = range(440, (t) => (t < 400 ? Number(t % 50 === 0) : 6));
    const { model, right } = walk(2, 0, COUNTS, series, [-8, 4]);
    expect(runLive(model, series).warnings.join()).toMatch(
      /could not follow the state at step 4.*Let the state change/,
    );
    expect(m.smooth(model, series, { seed: 1 }).logLikelihood).toBeCloseTo(right.logLikelihood, 1);
  });
});

it("stops repairing a collapse when its credit is spent", () => {
  const ring = m.stateSpace({
    initial: () => range(40, () => m.normal(0, 1)),
    transition: (xs) =>
      xs.map((x, i) =>
        m.normal(
          m
            .tanh(x)
            .div(2)
            .add(xs[(i + 1) % 40].mul(0.3)),
          1,
        ),
      ),
    observation: (xs) => m.normal(m.sum(xs), 1),
  });
  const live = m.createFilter(ring, { seed: 1, particles: 640 });
  for (let t = 0; t < 12; t++) live.update(1.4 * Math.sin(t * t));
  expect(live.save().blocks[0].credit).toBeGreaterThan(-10_000);
});

describe("a saved filter in the midst of shifts", () => {
  const model = shiftedModel(m);
  const whole = m.filter(model, SHIFTED, { seed: 1, particles: 50 });
  const fixture = (name) => readFileSync(new URL(`../fixtures/${name}.json`, import.meta.url), "utf8");

  it("goes on bit for bit", () => {
    let live = m.createFilter(model, { seed: 1, particles: 50 });
    for (const [t, y] of SHIFTED.entries()) {
      const { mean } = live.update(y);
      for (const name of Object.keys(mean)) expect(mean[name]).toBe(whole.mean[name][t]);
      live = m.restoreFilter(model, JSON.stringify(live.save()));
    }
  });

  it.each([
    ["filter-format-2-starts", ["level", "effect", "regime"]],
    ["filter-format-3", ["level", "effect", "regime", "robust", "rate"]],
  ])("opens from %s", (name, kept) => {
    const live = m.restoreFilter(model, fixture(name));
    const { mean, sd } = SHIFTED.slice(live.steps)
      .map((y) => live.update(y))
      .at(-1);
    for (const k of kept) {
      const tolerance = ["robust", "rate"].includes(k) ? 0.2 * sd[k] : 1e-9;
      expect(Math.abs(mean[k] - whole.mean[k][25]) + Math.abs(sd[k] - whole.sd[k][25])).toBeLessThan(tolerance);
    }
  });

  it.each(["surprises", "recovery", "statistics"])("is refused with damaged %s", (field) => {
    const saved = JSON.parse(fixture("filter-format-3"));
    const blocks = saved.blocks.map((block) => ({ ...block, [field]: block[field].slice(1) }));
    expectRefusal(() => m.restoreFilter(model, { ...saved, blocks }), "INVALID_SAVE", field);
  });
});
