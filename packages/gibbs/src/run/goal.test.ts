import { expect, test } from "vitest";
import { restoreFit } from "../learn/fit.ts";
import { settingsOf } from "./settings.ts";
import { mostDraws } from "./stages.ts";
import { stoppedAfter, stubFit } from "./test-helpers.ts";

/** x has an ESS of a ninth of its draws. */
const slow = { correlation: 0.8, diverges: (x) => x > 2 };
const whole = stubFit(slow, { ess: 600 });
const lengthOf = (fit) => fit.draws.shape[1];
const meets = (fit, ess) =>
  ["x", "y", "twice"].map((name) => fit.summary()[name]).every(({ essBulk, rhat }) => essBulk >= ess && rhat <= 1.01);

test("a run ends at the first check that every moving quantity passes, with the draws of a run of that length", () => {
  const length = lengthOf(whole);
  expect([whole.cancelled, meets(whole, 600)]).toEqual([false, true]);
  expect(whole.warnings.join()).not.toMatch(/stopped|limit/);
  const fixed = stubFit(slow, { draws: length });
  expect([whole.chains("x"), whole.summary()]).toEqual([fixed.chains("x"), fixed.summary()]);
  const before = [1000, 1300, 1600, 2000, 2500].findLast((draws) => draws < length);
  expect(meets(stubFit(slow, { draws: before }), 600)).toBe(false);
});

test("a low goal still gets enough draws to estimate the ESS", () => {
  expect([1, 4, 16].map((chains) => lengthOf(stubFit({}, { ess: 1, chains })))).toEqual([800, 200, 200]);
  expect(meets(stubFit(slow, { ess: 1 }), 400)).toBe(true);
});

test("a run that is stopped anywhere resumes to the same end", () => {
  // In warm-up, on the last draw before a check, and within a stage.
  for (const sweeps of [100, 1000, 3000]) {
    const part = stubFit(slow, { ess: 600, ...stoppedAfter(sweeps) });
    expect([part.cancelled, restoreFit(part.save()).cancelled]).toEqual([true, true]);
    expect(part.warnings[0]).toMatch(/stopped after \d+ draws in each chain, on its way to an ESS of 600/);
    expect(stubFit(slow, { resume: part.save() }).save()).toEqual(whole.save());
  }
});

test("a fit that reached its goal opens as finished, and goes on only to a higher goal or to more draws", () => {
  const resume = JSON.stringify(whole.save());
  expect([restoreFit(resume).cancelled, restoreFit(resume).warnings]).toEqual([false, whole.warnings]);
  expect(stubFit(slow, { resume }).save()).toEqual(whole.save());
  expect(lengthOf(stubFit(slow, { resume, ess: 500 }))).toBe(lengthOf(whole));
  expect(stubFit(slow, { resume, ess: 1200 }).save()).toEqual(stubFit(slow, { ess: 1200 }).save());
  expect(stubFit(slow, { resume, draws: 2777 }).save()).toEqual(stubFit(slow, { draws: 2777 }).save());
  expect(() => stubFit(slow, { resume, draws: 300 })).toThrow(/already has/);
});

test("the length of a run without a goal is no limit to a later one", () => {
  expect(stubFit(slow, { resume: stubFit(slow, { draws: 77 }).save(), ess: 600 }).save()).toEqual(whole.save());
});

test("a run that runs out of draws says so, and more draws let it reach the goal", () => {
  const short = stubFit(slow, { ess: 600, draws: 333 });
  expect([short.cancelled, lengthOf(short)]).toEqual([false, 333]);
  expect(short.warnings[0]).toMatch(
    /limit of 333 draws .* ESS of 600 .* for x \(bulk ESS \d+.*Resume it with more draws/,
  );
  expect(short.warnings[0]).not.toMatch(/constant|\by \(/);
  expect(stubFit(slow, { resume: short.save(), draws: 1e9 }).chains("x")).toEqual(whole.chains("x"));
});

test("chains that disagree a little hold it up, though the ESS is there", () => {
  const apart = stubFit({ gap: 0.4 }, { ess: 100, chains: 2, draws: 1000 });
  expect(apart.summary().x.rhat).toBeGreaterThan(1.01);
  expect([lengthOf(apart), apart.warnings[0]]).toEqual([1000, expect.stringContaining("limit of 1000")]);
});

test("progress never goes back, and is complete only at the end", () => {
  const reports = [];
  stubFit(slow, { ess: 600, onProgress: (done, total) => reports.push([done, total]) });
  const sweeps = 4 * (50 + lengthOf(whole));
  expect(reports.pop()).toEqual([sweeps, sweeps]);
  expect(reports.every(([done, total], i) => done < total && done >= (reports[i - 1]?.[0] ?? 0))).toBe(true);
  expect(Math.max(...reports.map(([, total]) => total))).toBeLessThan(3 * sweeps);
});

test("the most draws are generous, and within what a fit can hold", () => {
  const most = (options, width) => mostDraws(settingsOf(options, {}, { method: "auto" }), width, undefined);
  expect([most({ ess: 1000 }, 10), most({ ess: 1e6 }, 1)]).toEqual([100_000, 1e7]);
  expect([most({ ess: 1000 }, 4096), most({ ess: 1000, draws: 1e9 }, 4096)]).toEqual([8192, 32_768]);
});

test.each([0, 0.5, "1000", Number.NaN])("ess %j is refused", (ess) => {
  expect(() => stubFit({}, { ess })).toThrow(/ess must be a whole number/);
});
