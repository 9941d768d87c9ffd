import { expect, test } from "vitest";
import { restoreFit } from "../learn/fit.ts";
import { ChainFit, DIVERGENT } from "./fit.ts";
import { runChains } from "./run.ts";
import { stoppedAfter, stubEngine, stubFit } from "./test-helpers.ts";

const low = { diverges: (x) => x < -2 };
const options = { draws: 500, thin: 2 };
const whole = stubFit(low, options);
const divergentOf = (fit) => fit[DIVERGENT];
const lowDraws = (fit) => fit.chains("x").map((chain) => [...chain.keys()].filter((i) => chain[i] < -2));
const warningOf = (fit) => fit.warnings.find((text) => text.includes("diverged"));

test("only the sweeps that give a kept draw count", () => {
  expect(divergentOf(whole)).toEqual(lowDraws(whole));
  expect(whole.divergences).toBe(lowDraws(whole).flat().length);
  expect(whole.divergences).toBeGreaterThan(20);
  const discarded = stubFit({ diverges: (_x, _y, sweeps) => sweeps <= 50 || sweeps % 2 === 1 }, options);
  expect([discarded.divergences, warningOf(discarded), stubFit({}, options).divergences]).toEqual([0, undefined, 0]);
});

test("they are kept by a save, by a stop, and by chains that ran apart", () => {
  const opened = restoreFit(JSON.stringify(whole.save()));
  expect([divergentOf(opened), opened.warnings]).toEqual([divergentOf(whole), whole.warnings]);
  const part = stubFit(low, { ...options, ...stoppedAfter(2000) });
  expect([part.cancelled, divergentOf(part)]).toEqual([true, lowDraws(part)]);
  expect(stubFit(low, { resume: part.save() }).save()).toEqual(whole.save());

  const run = ChainFit.runOf(whole);
  const alone = [0, 1, 2, 3].map((i) => runChains(() => stubEngine(low, 1), run.settings, [i], {}).records[0]);
  expect(new ChainFit({ ...run, records: structuredClone(alone) }).save()).toEqual(whole.save());
});

test("a chain that is ahead of the others does not add to the count", () => {
  const part = stubFit({ diverges: () => true }, { draws: 4000, ...stoppedAfter(1000) });
  expect(new Set(ChainFit.runOf(part).records.map(({ draws }) => draws.length)).size).toBeGreaterThan(1);
  expect(part.divergences).toBe(4 * part.draws.shape[1]);
});

test("the warning says how many, and names the parameter and the place", () => {
  const warning = warningOf(whole);
  expect(warning).toContain(`in ${whole.divergences} of 2000 draws`);
  expect(warning).toMatch(
    /not reliable: the trouble lies at small values of x \(near -2\.\d+, where its median is \S+\)\. Use/,
  );
  const rare = warningOf(stubFit({ diverges: (_, y) => y > 3 }, options));
  expect(rare).toMatch(/which is few.*: the trouble lies at large values of y \(near 3[^)]*\)\. Use/);
  const anywhere = warningOf(stubFit({ diverges: (_x, _y, sweeps) => sweeps % 40 === 0 }, options));
  expect(anywhere).toContain("no recorded parameter sets the divergent draws apart");
});

test.each([[[500]], [[3, 3]], [[1.5]], [[-1]], [7]])("a save whose divergent draws are %j is damaged", (divergent) => {
  const saved = whole.save();
  saved.chains[0].divergent = divergent;
  expect(() => restoreFit(saved)).toThrow(/damaged/);
});
