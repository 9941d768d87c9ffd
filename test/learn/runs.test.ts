import { readFileSync } from "node:fs";
import { learn, normal, poisson, restoreFit, stateSpace, uniform } from "milliner";
import { learnParallel } from "milliner/node";
import { describe, expect, test } from "vitest";
import { nileFlows } from "../support/reference.ts";
import { refusal, seededUniform } from "../support/statistics.ts";
import nile from "./models/nile.ts";
import { METHODS } from "./support.ts";

const flows = nileFlows().slice(0, 10);
const file = new URL("./models/nile.ts", import.meta.url);
const TINY = { chains: 2, draws: 20, warmup: 30, seed: 3 } as const;

test("goes on until it has an ESS, with the paths of a run of that length", () => {
  const options = { chains: 2, warmup: 200, seed: 3 };
  const fit = learn(nile, flows, { ...options, ess: 250 });
  expect([fit.cancelled, fit.divergences]).toEqual([false, 0]);
  for (const { essBulk } of Object.values(fit.summary())) expect(essBulk).toBeGreaterThanOrEqual(250);
  expect(fit.states.mean).toEqual(learn(nile, flows, { ...options, draws: fit.draws.shape[1] }).states.mean);
  expect(fit.quantile("step", 0.95)).toBe(fit.summary().step.q95);
});

describe.each(METHODS)("%s", (method) => {
  const options = { ...TINY, method };

  test("resumes bit for bit, past a thinning of the paths", () => {
    const whole = learn(nile, flows, { ...options, draws: 270 });
    const resume = JSON.stringify(learn(nile, flows, options).save());
    expect(learn(nile, flows, { resume, draws: 270 }).save()).toEqual(whole.save());
    expect(restoreFit(whole.save()).states?.quantile(0.3)).toEqual(whole.states.quantile(0.3));
  });

  test("gives the same fit on threads", async () => {
    const fit = await learnParallel(file, flows, { ...options, chains: 3, threads: 2 });
    expect(fit.save()).toEqual(learn(nile, flows, { ...options, chains: 3 }).save());
    expect(fit.chains("step")[0]).not.toEqual(fit.chains("step")[1]);
    expect(fit.states.mean).toHaveLength(10);
  });

  test("goes on after it was stopped", () => {
    const signal = { aborted: false };
    const onProgress = (done: number): void => {
      signal.aborted = done >= 40;
    };
    const stopped = learn(nile, flows, { ...options, signal, onProgress });
    expect(stopped.cancelled).toBe(true);
    expect(refusal(() => stopped.states).message).toMatch(/Resume it/);
    expect(learn(nile, flows, { resume: stopped.save() }).save()).toEqual(learn(nile, flows, options).save());
  });

  test("takes a random function, a number of particles, no warm-up and a single step", () => {
    const run = (): Float64Array[] =>
      learn(nile, [900], { method, random: seededUniform(1), particles: 3, warmup: 0, draws: 10, chains: 1 }).chains(
        "noise",
      );
    expect(run()).toEqual(run());
  });

  test.each([1, 2])("opens and extends a fit of format version %d", (version) => {
    const resume = readFileSync(new URL(`../fixtures/learn-${method}-${version}.json`, import.meta.url), "utf8");
    const opened = restoreFit(resume);
    const longer = learn(nile, flows, { resume, draws: 8 });
    expect(opened.states?.mean).toHaveLength(10);
    expect(longer.chains("step")[1].slice(0, 4)).toEqual(opened.chains("step")[1]);
  });
});

describe("refusals", () => {
  test("a resume with other data, priors or formulas", () => {
    const resume = learn(nile, flows, TINY).save();
    const drifting = stateSpace({
      priors: { step: uniform(0, 150), noise: uniform(0, 300) },
      initial: () => normal(1000, 300),
      transition: (level, p) => normal(level.add(1), p.step),
      observation: (level, p) => normal(level, p.noise),
    });
    expect(refusal(() => learn(nile, flows.with(9, 1000), { resume })).code).toBe("INVALID_SAVE");
    expect(refusal(() => learn(nile, flows, { resume, priors: { step: uniform(0, 151) } })).code).toBe("INVALID_SAVE");
    expect(refusal(() => learn(drifting, flows, { resume })).code).toBe("INVALID_SAVE");
  });

  test.each([
    [{ particle: 10 }, /Unknown name "particle"/],
    [{ priors: { steps: uniform(0, 1) } }, /Unknown name "steps" in priors/],
    [{ priors: { step: 3 } }, /prior of step must be a target/],
    [{ params: { step: 30, noise: 100 } }, /nothing to learn/],
    [{ params: { noise: -1 } }, /No starting values.*sd of normal.*-1/],
    [{ particles: 1 }, /particles must be a whole number/],
    [{ method: "gars" }, /method must be one of/],
  ])("bad options, case %#", (options, message) => {
    expect(() => learn(nile, flows, options as object)).toThrow(message);
  });

  test("an observation that no parameters allow", () => {
    const model = stateSpace({
      priors: { rate: uniform(0, 9) },
      initial: () => normal(0, 1),
      transition: (x) => normal(x, 1),
      observation: (_, p) => poisson(p.rate),
    });
    expect(() => learn(model, [1, 2.5])).toThrow(/step 1.*2\.5 is impossible/);
  });

  test("a filter that refuses some proposals is reported", () => {
    const model = stateSpace({
      priors: { spread: uniform(0, 3) },
      initial: (p) => normal(3, p.spread),
      transition: (_, p) => normal(3, p.spread),
      observation: (x) => poisson(x),
    });
    const fit = learn(model, [2, 4, 3], { ...TINY, draws: 100, method: "pmmh" });
    expect(fit.warnings.join()).toMatch(/refused \d+ of the proposals.*rate of poisson/);
  });

  test("priors for threads", async () => {
    await expect(learnParallel(file, flows, { priors: {} } as object)).rejects.toThrow(/model's file/);
  });
});
