// Linear Gaussian models, and the ways to write them.
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import structural from "../../examples/seasonal.ts";
import tracker from "../../examples/tracker.ts";
import { dense } from "../support/dense.ts";
import { kalman, localLevel } from "../support/kalman.ts";
import { seatbelts } from "../support/reference.ts";
import { expectMean, seededUniform } from "../support/statistics.ts";
import { expectRefusal, levelModel, WALK } from "./helpers.ts";

const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));
const diagonal = (values) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));
const combine = (weights, x) => m.sum(weights.map((weight, k) => x[k].mul(weight)));

function expectClose(got, right, tolerance = 1e-9) {
  for (const [t, value] of Array.from(right).entries())
    if (!Number.isNaN(value)) expect(Math.abs(got[t] - value), `step ${t}`).toBeLessThanOrEqual(tolerance);
}

describe("the smoother agrees with a dense computation", () => {
  const SHAPES = {
    "a trend with quarters": [
      [
        [1, 1, 0, 0, 0],
        [0, 1, 0, 0, 0],
        [0, 0, -1, -1, -1],
        [0, 0, 1, 0, 0],
        [0, 0, 0, 1, 0],
      ],
      [0.3, 0.01, 0.1, 0, 0],
      () => [[1, 0, 1, 0, 0]],
    ],
    "a fixed regression on years": [diagonal([1, 1, 1]), [0, 0, 0], (t) => [[1, 2000 + t, Math.sin(t)]]],
    "a damped cycle seen twice": [
      [
        [0.8, 0.5, 0],
        [-0.5, 0.8, 0],
        [0.1, 0, 1],
      ],
      [0.2, 0.2, 0],
      () => [
        [1, 0, 1],
        [0.3, 1, 0],
      ],
    ],
    "a moving average": [
      [
        [0, 0],
        [1, 0],
      ],
      [1, 0],
      () => [[1, 0.3]],
    ],
  };
  const cases = Object.entries(SHAPES).flatMap(([name, shape]) =>
    [
      [1, 1],
      [1e6, 1],
      [1e6, 1e-6],
      [1, 1e-6],
      [Infinity, 1e-6],
      [Infinity, 0.5],
    ].map((sds) => [name, ...sds, shape]),
  );
  it.each(cases)("%s, from an sd of %d with noise of %d", (_, start, noise, [transition, stepSds, loadingsAt]) => {
    const modelFrom = (first) =>
      m.stateSpace({
        initial: () => stepSds.map(first),
        transition: (x) => transition.map((row, k) => m.normal(combine(row, x), stepSds[k])),
        observation: (x, _p, step) =>
          loadingsAt(0).map((row, j) =>
            m.normal(
              combine(
                row.map((_z, k) => step.inputs[`z${j}${k}`]),
                x,
              ),
              noise,
            ),
          ),
      });
    const inputs = Object.fromEntries(
      loadingsAt(0).flatMap((row, j) => row.map((_z, k) => [`z${j}${k}`, range(14, (t) => loadingsAt(t)[j][k])])),
    );
    const { observations } = m.simulate(
      modelFrom(() => m.normal(0, 1)),
      14,
      { seed: 1, inputs },
    );
    const series = range(14, (t) => observations.map((column, j) => (t === 6 + j ? null : column[t])));
    // A moving average forgets one of its starts unseen, so that one cannot be flat.
    const isFlat = (k) => start === Infinity && (stepSds.length > 2 || k === 0);
    const sds = stepSds.map((_sd, k) => (isFlat(k) ? 1e20 : start === Infinity ? 1 : start));
    const exact = dense(
      { initialSds: sds, transition, stepSds, readings: (t) => loadingsAt(t).map((row) => [row, noise]) },
      series,
    );
    const result = m.smooth(
      modelFrom((_sd, k) => (isFlat(k) ? m.flat() : m.normal(0, sds[k]))),
      series,
      { inputs },
    );
    for (const k of stepSds.keys()) {
      expectClose(
        result.mean[k].map((x, t) => (x - exact.mean[k][t]) / Math.max(1, exact.sd[k][t])),
        range(14, () => 0),
        1e-6,
      );
      expectClose(
        result.sd[k].map((sd, t) => sd / exact.sd[k][t]),
        range(14, () => 1),
        1e-6,
      );
    }
    const flats = stepSds.filter((_sd, k) => isFlat(k)).length;
    expect(result.logLikelihood).toBeCloseTo(exact.logLikelihood + flats * Math.log(1e20 * Math.sqrt(2 * Math.PI)), 4);
    expect([result.warnings, new Set(result.steps).has("weighted")]).toEqual([[], false]);
  });
});

describe("a tracker with correlated noise", () => {
  const { observations } = m.simulate(tracker, 30, { seed: 1 });
  const uniform = seededUniform(1);
  const series = range(30, (t) => observations.fix.map((column) => (uniform() < 0.25 ? null : column[t])));
  const exact = kalman(
    {
      initial: { mean: [0, 0, 0, 0], covariance: diagonal([1e4, 1e4, 4, 4]) },
      transition: {
        matrix: [
          [1, 0, 1, 0],
          [0, 1, 0, 1],
          [0, 0, 1, 0],
          [0, 0, 0, 1],
        ],
        covariance: [
          [0.25, 0, 0.5, 0],
          [0, 0.25, 0, 0.5],
          [0.5, 0, 1, 0],
          [0, 0.5, 0, 1],
        ].map((row) => row.map((x) => 0.09 * x)),
      },
      observation: {
        matrix: [
          [1, 0, 0, 0],
          [0, 1, 0, 0],
        ],
        covariance: [
          [4, 3.6],
          [3.6, 9],
        ],
      },
    },
    series,
  );
  const fixes = series.map((fix) => ({ fix }));
  const all = ({ position, velocity }) => [...position, ...velocity];
  const expectMarginals = (got, right, pick = all) => {
    for (const field of ["mean", "sd"])
      for (const [k, column] of pick(got[field]).entries()) expectClose(column, right[field][k], 1e-8);
  };

  it("is filtered, smoothed and forecast exactly, with gaps by component", () => {
    const result = m.filter(tracker, fixes);
    expect(result.plan).toBe("Exact, by a Kalman filter for position, velocity.");
    expectMarginals(result, exact);
    expectClose(result.logPredictive, exact.logPredictive);
    for (const k of [0, 1]) expectClose(result.pit.fix[k], exact.pit[k], 1e-7);
    expectClose(
      result.quantile(0.95).velocity[1],
      exact.mean[3].map((mean, t) => mean + 1.6448536269514722 * exact.sd[3][t]),
    );
    expectMarginals(m.smooth(tracker, fixes), exact.smooth());
    expectMarginals(result.forecast(3).states, exact.forecast(3).state);
    expectMarginals(result.forecast(3).observations, exact.forecast(3).observation, ({ fix }) => fix);
  });

  it("has a history, and paths that keep its equations", () => {
    const { history, paths } = m.smooth(tracker, fixes, { seed: 1, history: true });
    expectMean(
      range(1000, (i) => (history.velocity[0].get(9, i) - exact.mean[2][9]) ** 2),
      exact.sd[2][9] ** 2,
    );
    const { mean, sd } = exact.smooth();
    expectMean(
      range(1000, (i) => paths.position[1].get(i, 4)),
      mean[1][4],
    );
    expectMean(
      range(1000, (i) => (paths.position[1].get(i, 4) - mean[1][4]) ** 2),
      sd[1][4] ** 2,
    );
    const [x, v] = [paths.position[0], paths.velocity[0]];
    expect(x.get(7, 5) - x.get(7, 4)).toBeCloseTo((v.get(7, 5) + v.get(7, 4)) / 2, 9);
  });

  it("is the same for particles, live or saved", () => {
    const runs = range(12, (seed) =>
      m.filter(tracker, fixes.slice(0, 3), { seed, method: "bootstrap", particles: 200_000, quantiles: [] }),
    );
    expectMean(
      runs.map(({ logLikelihood }) =>
        Math.exp(logLikelihood - exact.logPredictive.slice(0, 3).reduce((a, b) => a + b)),
      ),
      1,
    );
    let live = m.createFilter(tracker);
    for (const [t, fix] of fixes.entries()) {
      expect(live.update(fix).mean.position[1]).toBeCloseTo(exact.mean[1][t], 8);
      live = m.restoreFilter(tracker, JSON.stringify(live.save()));
    }
    expect(live.logLikelihood).toBeCloseTo(exact.logLikelihood, 8);
  });
});

describe("a trend with monthly seasons", () => {
  const drivers = seatbelts("drivers").map(Math.log);

  it("gives exact moments of what is derived linearly", () => {
    const { mean, sd, derived } = m.filter(structural, drivers);
    expect(sd.level[0]).toBe(Infinity);
    expect(derived.sd.signal[3]).toBeCloseTo(0.059, 5);
    expect(derived.mean.signal[100]).toBeCloseTo(mean.level[100] + mean.season[0][100], 10);
    expect(derived.sd.signal[100]).toBeLessThan(0.059);
  });

  it("is learnt with its exact likelihood, and forecast", () => {
    const fit = m.learn(structural, drivers, { seed: 1, chains: 1, warmup: 200, draws: 500 });
    // From the Kalman likelihood on a grid.
    for (const [name, right] of Object.entries({ level: 0.03326, season: 0.00423, noise: 0.05794 }))
      expect(Math.abs(fit.summary()[name].mean - right)).toBeLessThan(5 * fit.summary()[name].mcse + 1e-4);
    expect(fit.states.mean.season).toHaveLength(11);
    expect(m.restoreFit(JSON.stringify(fit.save())).states.mean.season[3]).toEqual(fit.states.mean.season[3]);
    const [mixed, fixed] = [fit, m.filter(structural, drivers)].map((each) => each.forecast(12).observations);
    expect(Math.abs(mixed.mean[11] - fixed.mean[11])).toBeLessThan(0.3 * fixed.sd[11]);
    expect(mixed.sd[11] / fixed.sd[11]).toBeGreaterThan(0.95);
    expectRefusal(() => m.restoreFit(fit.save()).forecast(1), "INVALID_ARGUMENT", "resume");
  });
});

describe("writing models", () => {
  const y = [0.4, 1.3, 0.2, -0.8, 0.5];
  const walk = (changes) =>
    m.stateSpace({
      initial: () => m.normal(0, 2),
      transition: (x) => m.normal(x, 1),
      observation: (x) => m.normal(x, 1),
      ...changes,
    });
  const previous = (step) => m.where(m.lessThan(step.t, 1), 0, step.previous);

  it.each([
    ["a draw in the transition", { transition: (x, _, step) => x.add(step.draw(m.normal(0, 0.5)).mul(2)) }],
    ["a draw in the observation", { observation: (x, _, step) => m.normal(x.add(step.draw(m.normal(0, 0.6))), 0.8) }],
    ["an observation without noise", { observation: (x, _, step) => m.normal(step.draw(m.normal(x, 1)), 0) }],
  ])("%s", (_, changes) => {
    expectClose(m.smooth(walk(changes), y).sd, localLevel(WALK, y).smooth().sd);
  });

  it("feeds the previous observation back, in forecasts too", () => {
    const model = walk({ observation: (x, _, step) => m.normal(x.add(previous(step).mul(0.5)), 1) });
    const exact = localLevel(
      WALK,
      y.map((value, t) => value - 0.5 * (y[t - 1] ?? 0)),
    );
    expectClose(m.filter(model, y).mean, exact.mean);
    const [mean, variance] = [exact.mean[4], exact.sd[4] ** 2];
    const ahead = range(12, (seed) => m.filter(model, y, { seed }).forecast(2).observations);
    expectMean(
      ahead.map((each) => each.mean[1]),
      1.5 * mean + 0.25 * y[4],
    );
    expectMean(
      ahead.map((each) => each.sd[1] ** 2),
      2.25 * (variance + 1) + 2.25,
    );
    const live = m.createFilter(model);
    live.update(y[0]);
    expect(m.restoreFilter(model, live.save()).update(y[1]).mean).toBeCloseTo(exact.mean[1], 10);
  });

  it("runs a recursion on the data exactly", () => {
    const garch = m.stateSpace({
      initial: () => ({ variance: 1 }),
      transition: ({ variance }, _, step) => ({
        variance: variance.mul(0.8).add(step.previous.r.pow(2).mul(0.1)).add(0.1),
      }),
      observation: ({ variance }) => ({ r: m.normal(0, m.sqrt(variance)) }),
    });
    let [variance, total] = [1, 0];
    for (const r of y)
      [total, variance] = [
        total - ((r * r) / variance + Math.log(2 * Math.PI * variance)) / 2,
        0.1 + 0.8 * variance + 0.1 * r * r,
      ];
    expect(m.filter(garch, { r: y }).logLikelihood).toBeCloseTo(total, 10);
  });

  it("takes an sd of 0 from a parameter, under any method", () => {
    const model = walk({ params: { sd: 0 }, transition: (x, p) => m.normal(x, p.sd) });
    const exact = localLevel({ ...WALK, stepSd: 0 }, y);
    expectClose(m.filter(model, y).mean, exact.mean);
    expectMean(
      range(12, (seed) => m.filter(model, y, { seed, method: "gars" }).mean[4]),
      exact.mean[4],
    );
    expectRefusal(() => m.normal(0, 0), "INVALID_ARGUMENT", "positive");
  });

  it("filters an ARMA process, whose variances decay until they underflow", () => {
    const arma = m.stateSpace({
      initial: () => ({ x: m.normal(0, 2), e: m.normal(0, 1) }),
      transition: (s, _, step) => {
        const e = step.draw(m.normal(0, 1));
        return { x: s.x.mul(0.6).add(e).add(s.e.mul(0.4)), e };
      },
      observation: ({ x }) => m.normal(x, 0),
    });
    const { states, observations } = m.simulate(arma, 1000, { seed: 1 });
    expectClose(m.smooth(arma, observations).mean.e.slice(40), states.e.slice(40));
  });

  it("has atan2 in every quadrant", () => {
    const points = [
      [1, 2],
      [2, 1],
      [1, -2],
      [2, -1],
      [-1, -2],
      [-2, -1],
      [-1, 2],
      [-2, 1],
      [0, -1],
      [1, 0],
      [0, 0],
    ];
    const model = walk({ derive: (_x, _p, { inputs }) => ({ angle: m.atan2(inputs.y, inputs.x) }) });
    const inputs = { y: points.map(([a]) => a), x: points.map(([, b]) => b) };
    expectClose(
      m.filter(
        model,
        points.map(() => 0),
        { inputs },
      ).derived.mean.angle,
      points.map(([a, b]) => Math.atan2(a, b)),
      1e-14,
    );
  });

  it("names the component and the step of bad input", () => {
    const plane = (covariance) =>
      m.stateSpace({
        initial: () => ({ at: [m.normal(0, 1), m.normal(0, 1)] }),
        transition: ({ at }, _, step) => ({ at: m.multivariateNormal(at, { covariance: covariance(step) }) }),
        observation: ({ at }) => m.normal(at[0], 1),
      });
    for (const method of ["auto", "bootstrap"]) {
      expectRefusal(
        () =>
          m.filter(
            plane(() => [
              [1, 2],
              [2, 1],
            ]),
            y,
            { method },
          ),
        "INVALID_ARGUMENT",
        "step 1",
        "transition of at",
        "semi-definite",
      );
      expectRefusal(
        () =>
          m.filter(
            plane(({ t }) => [
              [1, t.div(2)],
              [t.div(2), 1],
            ]),
            y,
            { method },
          ),
        "INVALID_ARGUMENT",
        "step 3",
        "transition of at",
      );
    }
    const twins = m.stateSpace({
      initial: () => ({ a: m.flat(), b: m.flat() }),
      transition: (x) => ({ a: x.a, b: x.b }),
      observation: ({ a, b }) => m.normal(a.add(b.mul(0.3)), 1),
    });
    for (const run of [m.filter, m.smooth])
      expectRefusal(() => run(twins, y), "UNBOUNDED_TAIL", "step 4", "pin down a");
    expectRefusal(
      () => m.filter(walk({ observation: (x, _, step) => m.normal(x.add(step.previous), 1) }), y),
      "INVALID_DATA",
      "step 0",
      "observation",
      "step.previous",
    );
    expectRefusal(
      () => m.filter(walk({ transition: (x, _, step) => m.normal(x.add(step.previous), 1) }), [1, null, 2]),
      "INVALID_DATA",
      "step 2",
      "transition",
      "missing",
    );
  });

  it("goes on as particles from a filter that was saved as particles", () => {
    const live = m.createFilter(levelModel(WALK), { seed: 1, draws: "stratified" });
    live.update(1);
    const { blocks: _, owed: _owed, observation: _y, ...saved } = live.save();
    expect(m.restoreFilter(levelModel(WALK), { ...saved, version: 1 }).update(2).mean).toBe(live.update(2).mean);
  });
});
