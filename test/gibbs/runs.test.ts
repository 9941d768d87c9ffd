import { readFileSync } from "node:fs";
import { gibbs, gibbsAsync, normal, restoreFit } from "milliner";
import { gibbsParallel } from "milliner/node";
import { describe, expect, it } from "vitest";
import eightSchools from "../../examples/eight-schools.ts";
import { refusal } from "../support/statistics.ts";
import { COUNTS, exactMeans, hierarchy } from "./models/counts.ts";
import { FIXTURE_MODELS } from "./models/fixtures.ts";
import mean from "./models/mean.ts";
import { expectMeans, run, SCHOOLS } from "./support.ts";

const file = new URL("../../examples/eight-schools.ts", import.meta.url);
/** The mean of a mixture of gamma(5, 2) and gamma(5, 3). */
const RATE = (2.5 / 32 + (8 / 243) * (5 / 3)) / (1 / 32 + 8 / 243);
const options = { draws: 300, warmup: 100, seed: "runs" };
const whole = gibbs(eightSchools, SCHOOLS, options);

it("gives chains that differ from each other, and repeat", () => {
  expect(new Set(whole.chains("mu").map((chain) => chain[0])).size).toBe(4);
  expect(gibbs(eightSchools, SCHOOLS, options).save()).toEqual(whole.save());
  expect(gibbs(eightSchools, SCHOOLS, { ...options, chains: 2 }).chains("mu")).toEqual(whole.chains("mu").slice(0, 2));
  const unseeded = gibbs(eightSchools, SCHOOLS, { draws: 20 });
  expect(gibbs(eightSchools, SCHOOLS, { draws: 20, seed: unseeded.seed }).chains("mu")).toEqual(unseeded.chains("mu"));
});

describe("quantile", () => {
  it("agrees with the summary, and interpolates between the draws", () => {
    for (const [name, { q05, median, q95 }] of Object.entries(whole.summary()))
      expect([0.05, 0.5, 0.95].map((p) => whole.quantile(name, p))).toEqual([q05, median, q95]);
    const sorted = Float64Array.from(whole.chains("tau").flatMap((chain) => [...chain])).sort();
    expect([whole.quantile("tau", 0), whole.quantile("tau", 1)]).toEqual([sorted[0], sorted[1199]]);
    expect(whole.quantile("tau", 0.25)).toBeCloseTo(0.25 * sorted[299] + 0.75 * sorted[300], 12);
  });

  it("is infinite only among draws that overflowed", () => {
    const fit = run((m) => m.derive("huge", m.param("x", normal(0, 1000)).exp()), { draws: 200, warmup: 0 });
    expect([fit.quantile("huge", 0.5), fit.quantile("huge", 0.99)]).toEqual([fit.summary().huge.median, Infinity]);
    expect(fit.quantile("huge", 0.5)).toBeLessThan(Infinity);
  });

  it("refuses an unknown name, what is no probability, and a fit without draws", () => {
    expect(() => whole.quantile("sigma", 0.5)).toThrow(/nothing named "sigma". It has mu, tau/);
    for (const p of [95, -0.1, Number.NaN, "0.5", [0.5], undefined])
      expect(() => whole.quantile("mu", p)).toThrow(/probability must be from 0 to 1/);
    const empty = gibbs(eightSchools, SCHOOLS, { ...options, signal: AbortSignal.abort() });
    expect(() => empty.quantile("mu", 0.5)).toThrow(/before it had any draws/);
  });
});

describe("saving", () => {
  it.each(Object.entries(FIXTURE_MODELS))("extends a run bit for bit: %s", (_, given) => {
    const resume = JSON.stringify(gibbs(given, undefined, { chains: 2, draws: 150, seed: 1 }).save());
    expect(gibbs(given, undefined, { draws: 400, resume }).save()).toEqual(
      gibbs(given, undefined, { chains: 2, draws: 400, seed: 1 }).save(),
    );
  });

  it.each([
    ["fit-1-directions", "directions", { rate: RATE }],
    ["fit-2-directions", "directions", { rate: RATE }],
    ["fit-2-recursion", "recursion", {}],
  ])("opens and extends the fixture %s", (fixture, name, means) => {
    const resume = readFileSync(new URL(`../fixtures/${fixture}.json`, import.meta.url), "utf8");
    const opened = restoreFit(resume);
    const longer = gibbs(FIXTURE_MODELS[name], undefined, { resume, draws: 1500 });
    for (const each of opened.names) expect(longer.chains(each)[1].slice(0, 5)).toEqual(opened.chains(each)[1]);
    expect(longer.summary()[opened.names[0]].essBulk).toBeGreaterThan(400);
    expectMeans(longer, means);
  });

  it.each([2, 3])("opens a fixture of format %d that follows paths, and goes on to the right posterior", (format) => {
    const resume = readFileSync(new URL(`../fixtures/fit-${format}-hamiltonian.json`, import.meta.url), "utf8");
    const [stored, opened] = [JSON.parse(resume), restoreFit(resume)];
    expect(opened.plan).toMatchObject({ mu: "hamiltonian", "e[9]": "hamiltonian" });
    expect([opened.divergences, Object.values(opened.plan)]).toEqual([0, stored.plan]);
    // Format 2 did not list the computed names, and this model has none.
    expect(opened.save().chains.map(({ findings }) => findings)).toEqual(
      stored.chains.map(({ findings }) => ({ computed: [], ...findings })),
    );
    const longer = gibbs(hierarchy, COUNTS, { resume, draws: 1500 });
    for (const each of opened.names) expect(longer.chains(each)[1].slice(0, 5)).toEqual(opened.chains(each)[1]);
    expectMeans(longer, exactMeans());
  });

  it("opens a fixture of format 3, with its goal and its divergences, and goes on to a higher goal", () => {
    const resume = readFileSync(new URL("../fixtures/fit-3.json", import.meta.url), "utf8");
    const opened = restoreFit(resume);
    expect([opened.cancelled, opened.divergences]).toEqual([
      false,
      JSON.parse(resume).chains.flatMap((chain) => chain.divergent).length,
    ]);
    expect(opened.warnings).toEqual([expect.stringMatching(/diverged in \d+ of 800 draws.*large values of mu/)]);
    const longer = gibbs(mean, [1, 2, 3], { resume, ess: 2000 });
    expect(longer.summary().mu.essBulk).toBeGreaterThanOrEqual(2000);
    expect([longer.divergences, longer.chains("mu")[3].slice(0, 200)]).toEqual([
      opened.divergences,
      opened.chains("mu")[3],
    ]);
    expectMeans(longer, { mu: 6 / (3 + 1 / 9) });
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

  it("reach an ESS at the same draw, also from chains that were stopped at different ones", async () => {
    const goal = { ess: 700, warmup: 100, seed: "runs" };
    const here = gibbs(eightSchools, SCHOOLS, goal);
    expect(here.draws.shape[1]).toBeGreaterThan(200);
    const controller = new AbortController();
    const stop = { signal: controller.signal, onProgress: (done) => done > 700 && controller.abort() };
    const resume = (await gibbsAsync(eightSchools, SCHOOLS, { ...goal, ...stop })).save();
    const reports = [];
    const onProgress = (done, total) => reports.push(done / total);
    const fit = await gibbsParallel(file, SCHOOLS, { resume, threads: 3, onProgress });
    expect([fit.cancelled, fit.save(), fit.summary()]).toEqual([false, here.save(), here.summary()]);
    expect([reports[0], Math.max(...reports), reports.at(-1)]).toEqual([0, 1, 1]);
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
