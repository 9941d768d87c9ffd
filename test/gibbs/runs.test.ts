import { readFileSync } from "node:fs";
import { gibbs, hypot, model, normal, restoreFit } from "milliner";
import { gibbsParallel } from "milliner/node";
import { describe, expect, it } from "vitest";
import eightSchools from "../../examples/eight-schools.ts";
import { refusal } from "../support/statistics.ts";
import { expectMeans, range, SCHOOLS } from "./support.ts";

const file = new URL("../../examples/eight-schools.ts", import.meta.url);
const options = { draws: 300, warmup: 100, seed: "runs" };
const whole = gibbs(eightSchools, SCHOOLS, options);

/** It has directions, cached hats and a prediction, which are all state. */
const stateful = model((m) => {
  const [a, b] = m.params("line", 2, normal(0, 100));
  for (const i of range(5)) m.observe(normal(a.add(b.mul(100 + i)), 1), i);
  const [x, y] = m.params("place", 2, normal(1, 1));
  m.observe(normal(hypot(x, y), 1), 2);
  m.predict("next", normal(x, 1));
});

it("gives chains that differ from each other, and repeat", () => {
  expect(new Set(whole.chains("mu").map((chain) => chain[0])).size).toBe(4);
  expect(gibbs(eightSchools, SCHOOLS, options).save()).toEqual(whole.save());
  expect(gibbs(eightSchools, SCHOOLS, { ...options, chains: 2 }).chains("mu")).toEqual(whole.chains("mu").slice(0, 2));
  const unseeded = gibbs(eightSchools, SCHOOLS, { draws: 20 });
  expect(gibbs(eightSchools, SCHOOLS, { draws: 20, seed: unseeded.seed }).chains("mu")).toEqual(unseeded.chains("mu"));
});

describe("saving", () => {
  it.each([150, 10_300])("extends a run of %d draws bit for bit", (draws) => {
    const resume = JSON.stringify(gibbs(stateful, undefined, { chains: 2, draws, seed: 1 }).save());
    expect(gibbs(stateful, undefined, { draws: 10_600, resume }).save()).toEqual(
      gibbs(stateful, undefined, { chains: 2, draws: 10_600, seed: 1 }).save(),
    );
  });

  it.each([150, 900])("resumes a run that was cancelled after %d sweeps", (sweeps) => {
    const controller = new AbortController();
    const onProgress = (done) => done >= sweeps && controller.abort();
    const part = gibbs(eightSchools, SCHOOLS, { ...options, signal: controller.signal, onProgress });
    expect(part.cancelled).toBe(true);
    expect(part.warnings[0]).toMatch(/stopped/);
    expect(gibbs(eightSchools, SCHOOLS, { resume: part.save() }).save()).toEqual(whole.save());
  });

  it("opens and extends the fixture of format 1", () => {
    const saved = readFileSync(new URL("../fixtures/fit-1.json", import.meta.url), "utf8");
    const { firstMu } = JSON.parse(saved);
    expect(restoreFit(saved).draws.shape).toEqual([2, 20, 10]);
    const longer = gibbs(eightSchools, SCHOOLS, { resume: saved, draws: 5000 });
    expect(longer.chains("mu")[0][0]).toBe(firstMu);
    expectMeans(longer, { mu: 4.397, tau: 3.598 });
  });

  it("refuses other data, other settings and damaged saves", () => {
    const resume = whole.save();
    const attempts = [
      () => gibbs(eightSchools, SCHOOLS.with(0, { effect: 27, se: 15 }), { resume }),
      () => gibbs(eightSchools, SCHOOLS.slice(1), { resume }),
      () => gibbs(eightSchools, SCHOOLS, { resume, chains: 3 }),
      () => restoreFit(JSON.stringify(resume).slice(0, -9)),
      () => restoreFit({ ...resume, version: 99 }),
      () => restoreFit({}),
    ];
    expect(attempts.map((attempt) => refusal(attempt).code)).toEqual(attempts.map(() => "INVALID_SAVE"));
  });
});

describe("threads", () => {
  const workers = () => process.report.getReport().workers.length;

  it.each([1, 3])("give the same draws with %d of them", async (threads) => {
    expect((await gibbsParallel(file, SCHOOLS, { ...options, threads })).save()).toEqual(whole.save());
  });

  it("can be cancelled and resumed", async () => {
    const controller = new AbortController();
    const onProgress = (done) => done > 1000 && controller.abort();
    const part = await gibbsParallel(file, SCHOOLS, {
      ...options,
      draws: 1e4,
      thin: 500,
      signal: controller.signal,
      onProgress,
      chains: 2,
    });
    expect(part.cancelled).toBe(true);
    const early = await gibbsParallel(file, SCHOOLS, { ...options, signal: AbortSignal.abort() });
    expect((await gibbsParallel(file, SCHOOLS, { resume: early.save() })).save()).toEqual(whole.save());
  });

  it.each([
    ["refusal", /sd of normal/],
    ["throw", /the model's own error/],
    ["exit", /exit/],
  ])("reject on a %s, and none is left", async (how, message) => {
    const before = workers();
    await expect(gibbsParallel(new URL("models/failing.ts", import.meta.url), how, options)).rejects.toThrow(message);
    expect(workers()).toBe(before);
  });
});
