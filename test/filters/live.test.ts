import { readFileSync } from "node:fs";
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import counts from "../../examples/counts.ts";
import tracking from "../../examples/tracking.ts";
import paper from "../../examples/volatility-paper.ts";
import { localLevel } from "../support/kalman.ts";
import { expectMean } from "../support/statistics.ts";
import { expectRefusal, levelModel, replicate, WALK } from "./helpers.ts";

const y = [3, 9, null, 4, 12, 7, 8, 2];
const plain = (update: m.FilterUpdate): unknown => ({ ...update, derived: undefined, quantile: update.quantile(0.25) });

function expectResumes(model: m.StateSpace, series: m.Observation[], options: m.LiveFilterOptions): void {
  const whole = m.createFilter(model, { seed: 1, particles: 200, ...options });
  let saved = JSON.stringify(whole.save());
  for (const value of series) {
    const restored = m.restoreFilter(model, saved);
    expect(plain(restored.update(value))).toEqual(plain(whole.update(value)));
    saved = JSON.stringify(restored.save());
    expect(JSON.parse(saved)).toEqual(whole.save());
  }
}

describe("a live filter", () => {
  it("has the results of filter, whatever is forecast on the way", () => {
    const batch = m.filter(counts, y, { seed: 1 });
    const live = m.createFilter(counts, { seed: 1 });
    for (const [t, value] of y.entries()) {
      live.forecast(1);
      const update = live.update(value);
      expect([update.t, update.step, update.mean, update.sd, update.quantile(0.95), update.ancestors]).toEqual([
        t,
        ...[batch.steps, batch.mean, batch.sd, batch.quantile(0.95), batch.ancestors].map((column) => column[t]),
      ]);
    }
    expect([live.steps, live.logLikelihood]).toEqual([8, batch.logLikelihood]);
    expect(live.forecast(2).observations.mean).toEqual(batch.forecast(2).observations.mean);
  });

  it("reports each step's transform, and warns of an outlier", () => {
    const walk = levelModel(WALK);
    const transforms = replicate((seed) => {
      const live = m.createFilter(walk, { seed });
      live.update(1);
      return live.update(2).pit;
    });
    expectMean(transforms, localLevel(WALK, [1, 2]).pit[1]);
    const live = m.createFilter(walk, { seed: 1, draws: "stratified" });
    expect(live.update(0).warnings).toEqual([]);
    expect(live.update(90).warnings.join()).toContain("step 1");
  });

  it.each<m.LiveFilterOptions>([
    { params: { level: 1.5 }, quantiles: [0.25] },
    { method: "bootstrap" },
    { method: "rou", draws: "independent" },
  ])("continues bit for bit from its JSON: %j", (options) => expectResumes(counts, y, options));

  it("does so with potentials, and with components", () => {
    expectResumes(paper, [0.2, null, -3, 1], {});
    expectResumes(tracking, [{ near: 25, far: 93 }, null, { near: null, far: 90 }, { near: 21, far: 88 }], {});
  });

  it("is left as it was by a failure after its draws began", () => {
    const model = m.stateSpace({
      initial: () => m.uniform(0, 1),
      transition: (x) => m.uniform(x.sub(1), x.add(1)),
      observation: (x) => m.uniform(x.sub(1), x.add(1)),
    });
    for (const method of ["auto", "bootstrap"] as const) {
      const [live, twin] = [1, 1].map((seed) => m.createFilter(model, { seed, method }));
      for (const each of [live, twin]) each.update(0.5);
      expectRefusal(() => live.update(9), "IMPOSSIBLE_OBSERVATION", "step 1", "y = 9");
      expectRefusal(() => live.update(Infinity), "INVALID_DATA", "step 1", "Infinity");
      expect(plain(live.update(1))).toEqual(plain(twin.update(1)));
    }
  });

  it("is not stopped by predictions that overflow", () => {
    for (const observation of [(x: m.Expr) => m.poisson(m.exp(x)), (x: m.Expr) => m.normal(0, m.exp(x))]) {
      const model = m.stateSpace({ initial: () => m.cauchy(0, 100), transition: (x) => m.cauchy(x, 100), observation });
      const live = m.createFilter(model, { seed: 1 });
      for (const value of [3, 5]) expect(live.update(value).pit).toBeGreaterThan(0.3);
    }
  });

  it("takes each step's inputs", () => {
    const model = m.stateSpace({
      initial: () => m.normal(0, 1),
      transition: (x, _, { inputs }) => m.normal(x, m.sqrt(inputs.dt)),
      observation: (x) => m.normal(x, 1),
    });
    const live = m.createFilter(model, { seed: 1 });
    live.update(0);
    expectRefusal(() => live.update(1), "INVALID_DATA", "step 1", "dt");
    expectRefusal(() => live.update(1, { td: 2 }), "INVALID_ARGUMENT", "td");
    expect(live.update(1, { dt: 2 }).mean).toBe(m.filter(model, [0, 1], { seed: 1, inputs: { dt: [1, 2] } }).mean[1]);
  });
});

describe("a saved filter", () => {
  const text = readFileSync(new URL("../fixtures/filter-format-1.json", import.meta.url), "utf8");
  const saved: m.SavedFilter = JSON.parse(text);
  const modelWith = (sd: number): m.StateSpace<null, null> =>
    m.stateSpace({
      params: { level: 2 },
      initial: (p) => m.normal(p.level, 0.5),
      transition: (x) => m.normal(x, sd),
      observation: (x) => m.poisson(m.exp(x)),
    });

  it("is still read in format 1", () => {
    const live = m.restoreFilter(modelWith(0.2), text);
    expect([live.steps, live.logLikelihood]).toEqual([3, saved.logLikelihood]);
    expect(live.save().particles).toEqual(saved.particles);
    expect(live.update(8).mean).toBeCloseTo(Math.log(8), 0);
  });

  it("is refused by another model", () => {
    expectRefusal(() => m.restoreFilter(modelWith(0.21), saved), "INVALID_SAVE", "another model", "transition");
    expectRefusal(() => m.restoreFilter(tracking, saved), "INVALID_SAVE", "another model", "position");
    expectRefusal(() => m.restoreFilter(counts, saved), "INVALID_SAVE", "another model", "persistence");
  });

  it.each<[string, object]>([
    ["version", { version: 4 }],
    ["format", { format: "other" }],
    ["steps", { steps: -1 }],
    ["random", { random: [0, 0, 0, 0] }],
    ["particles", { particles: [[1, null]] }],
    ["order", { particles: [[2, 1]] }],
    ["weights", { weights: [1] }],
    ["options", { options: null }],
    ["method", { options: { ...saved.options, method: "fast" } }],
  ])("is refused with damaged %s", (word, damage) => {
    expectRefusal(() => m.restoreFilter(modelWith(0.2), { ...saved, ...damage }), "INVALID_SAVE", word);
  });

  it("is refused if it is cut short, or would need the user's own generator", () => {
    expectRefusal(() => m.restoreFilter(modelWith(0.2), text.slice(0, 100)), "INVALID_SAVE", "not JSON");
    expectRefusal(() => m.createFilter(counts, { random: Math.random }).save(), "INVALID_ARGUMENT", "seed");
  });
});
