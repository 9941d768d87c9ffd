import { execFileSync } from "node:child_process";
import { fileURLToPath, pathToFileURL } from "node:url";
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { chiSquareUniform, expectCdf, gammaTail, normalCdf, seededUniform } from "../support/statistics.ts";
import { expectReference, expectRefusal, expectWithin } from "./helpers.ts";
import { formula, TARGETS } from "./targets.ts";

const METHODS = ["ars", "gars", "factor", "rou", "tinflex"] as const;
const movable = m.normal(m.parameter("mean", 0), m.parameter("sd", 1));
const [well] = TARGETS["gars-double-well"];

describe.each(METHODS)("%s", (method) => {
  const [target] = TARGETS["as287-h2"];

  it("gives the same draws one by one, in batches, and between looks at the hat", () => {
    const [whole, single] = [0, 1].map(() => m.sampler(target, { method, seed: "same" }));
    const draws = Float64Array.from({ length: 9000 }, (_, i) => {
      if (i % 3000 === 5) [single.logMass(), single.cdf(1), single.hat().logDensity(1)].join();
      return single.draw();
    });
    expect([...whole.sample(4500), ...whole.sample(0), ...whole.sample(new Float64Array(4500))]).toEqual([...draws]);
    expect(single.stats).toEqual(whole.stats);
  });

  it("is exact for one draw from each new density", () => {
    const [s, uniform] = [m.sampler(movable, { method, seed: 1 }), seededUniform(1)];
    const scores = Float64Array.from({ length: method === "gars" ? 50_000 : 2000 }, (_, i) => {
      // Small moves for the most part, and now and then a leap.
      const [mean, sd] = i % 50 === 0 ? [1e4 * uniform(), 10 ** (6 * uniform() - 3)] : [uniform(), 1 + uniform()];
      s.set({ mean, sd });
      return (s.draw() - mean) / sd;
    });
    expectCdf(scores, normalCdf);
    expectWithin(s.logMass(), 0);
  });

  it("is left as it was by a set that fails", () => {
    const [tried, untouched] = [0, 1].map(() => m.sampler(movable, { method, seed: 1 }));
    for (const s of [tried, untouched]) s.set({ mean: 2 });
    expectRefusal(() => tried.set({ mean: 5, sd: -1 }), "INVALID_ARGUMENT", /sd/);
    expectRefusal(() => tried.set({ mean: 5, size: 1 }), "INVALID_ARGUMENT", /"size".*mean/);
    expectRefusal(() => tried.set({ mean: Number.NaN }), "INVALID_ARGUMENT", /"mean"/);
    for (const s of [tried, untouched]) s.set({ sd: 3 });
    expect(tried.sample(50)).toEqual(untouched.sample(50));
  });

  it("shows a hat and a squeeze around the density as it was written", () => {
    const s = m.sampler(target, { method, seed: 1 });
    const hat = s.hat();
    const before = hat.logHat(0.7);
    s.sample(1000);
    expect([hat.method, hat.pieces[0].low, hat.pieces.at(-1)?.high, hat.logHat(0.7)]).toEqual([
      method,
      0,
      Infinity,
      before,
    ]);
    for (let x = 0.01; x < 4; x += 0.01) {
      const exact = Math.log(2 * x) - x * x;
      expect(hat.logDensity(x)).toBeCloseTo(exact, 10);
      expect([hat.logSqueeze(x) <= exact + 1e-9, exact <= hat.logHat(x) + 1e-9]).toEqual([true, true]);
    }
    expect([hat.logHat(-1), hat.logSqueeze(-1), hat.logDensity(-1)]).toEqual([-Infinity, -Infinity, -Infinity]);
    expect([s.cdf(-1), s.cdf(Infinity)]).toEqual([
      [0, 0],
      [1, 1],
    ]);
  });
});

describe("a sampler", () => {
  it("is level in fine cells of the CDF over millions of draws", () => {
    const counts = new Float64Array(2000);
    for (const x of m.sampler(TARGETS["as287-h4"][0], { seed: 1 }).sample(4e6))
      counts[Math.floor(counts.length * Math.exp(-Math.exp(-x)))]++;
    expect(chiSquareUniform(counts)).toBeGreaterThan(1e-6);
  });

  it("is exact for one draw from each new skewed, cut or two-humped density", () => {
    const shift = m.parameter("shift", 0);
    const cases: [m.Target, (x: number, shift: number) => number][] = [
      [formula((x) => [x, m.exp(shift.sub(x))]), (x, d) => Math.exp(-Math.exp(d - x))],
      [formula((x) => m.square(x.sub(shift)).div(2), [0, Infinity]), (x, d) => normalCdf(d - x) / normalCdf(d)],
      [
        m.mixture([0.5, 0.5], [m.normal(shift, 1), m.normal(-4, 1)]),
        (x, d) => (normalCdf(x - d) + normalCdf(x + 4)) / 2,
      ],
    ];
    for (const [target, level] of cases) {
      const s = m.sampler(target, { seed: 1 });
      const levels = Float64Array.from({ length: 30_000 }, (_, i) => {
        s.set({ shift: (i % 13) / 5 });
        return level(s.draw(), (i % 13) / 5);
      });
      expectCdf(levels, (u) => u);
      expect(s.hat().logHat(1)).toBeGreaterThanOrEqual(s.hat().logDensity(1));
      expectCdf(
        s.sample(10_000).map((x) => level(x, (29_999 % 13) / 5)),
        (u) => u,
      );
    }
  });

  it("follows a flat mode, a pole at an end, and a pole inside the domain", () => {
    const level = m.parameter("level", 0);
    const cases: [m.Target, (x: number) => number][] = [
      [formula((x) => [x.pow(4), level]), (x) => gammaTail(0.25, x ** 4)],
      [
        formula((x) => [m.log(m.sin(x)).div(2), m.log(m.cos(x)).neg(), level], [0, 1]),
        (x) => Math.sqrt(Math.sin(x) / Math.sin(1)),
      ],
      [formula((x) => [m.log(m.abs(x)).div(2), m.abs(x), level]), (x) => gammaTail(0.5, Math.abs(x))],
    ];
    for (const [target, toUniform] of cases) {
      const s = m.sampler(target, { seed: 1 });
      const draws = Float64Array.from({ length: 1500 }, (_, i) => {
        s.set({ level: i });
        return s.draw();
      });
      expectCdf(draws.map(toUniform), (u) => u);
    }
  });

  it("reports a seed that repeats it, and takes a generator in place of one", () => {
    const s = m.sampler(well);
    expect(m.sampler(well, { seed: s.seed }).sample(20)).toEqual(s.sample(20));
    const own = m.sampler(well, { random: seededUniform(1) });
    expectReference(own.sample(30_000), "gars-double-well");
    expect(own.seed).toBeUndefined();
  });

  it("keeps its hat when a set makes the density improper", () => {
    const target = formula((x) => m.square(x).mul(m.parameter("a", 1)));
    const [tried, untouched] = [0, 1].map(() => m.sampler(target, { seed: 1 }));
    expectRefusal(() => tried.set({ a: -1 }), "UNBOUNDED_TAIL", /tail/);
    expect(tried.sample(50)).toEqual(untouched.sample(50));
  });

  it("treats leaves of one name as one parameter", () => {
    const s = m.sampler(
      formula((x) => [m.square(x.sub(m.parameter("a", 0))), m.square(x.sub(m.parameter("a", 0)))]),
      { seed: 1 },
    );
    s.set({ a: 10 });
    expectCdf(s.sample(10_000), (x) => normalCdf(2 * (x - 10)));
    expectRefusal(() => m.sampler(m.normal(m.parameter("a", 1), m.parameter("a", 2))), "INVALID_MODEL", /two values/);
  });

  it("follows a support that moves, and a shape that changes", () => {
    const box = m.sampler(m.uniform(m.parameter("low", 0), m.parameter("high", 1)), { seed: 1 });
    const shaped = m.sampler(m.gamma(m.parameter("shape", 1), 1), { seed: 1, verify: true });
    const levels = Array.from({ length: 3000 }, (_, i) => {
      const shape = 0.2 + (i % 7) ** 3;
      box.set({ low: i % 11, high: (i % 11) + 0.5 });
      shaped.set({ shape });
      return [2 * (box.draw() - (i % 11)), gammaTail(shape, shaped.draw())];
    });
    for (const k of [0, 1])
      expectCdf(
        levels.map((pair) => pair[k]),
        (u) => u,
      );
  });

  it("takes discrete targets with gars alone", () => {
    const s = m.sampler(m.poisson(3), { seed: 1, verify: true });
    expectCdf(s.sample(30_000), (x) => (x < 0 ? 0 : gammaTail(Math.floor(x) + 1, 3)));
    expectWithin(s.cdf(2.5), 8.5 * Math.exp(-3));
    expectWithin(s.logMass(), 0);
    expectRefusal(() => m.sampler(m.poisson(3), { method: "ars" }), "METHOD_UNSUITABLE", /discrete.*"gars"/);
  });

  it("refuses a constant that is NaN or infinite", () => {
    const withLogOf = (value: number): m.Target => formula((x) => [m.square(x), m.log(m.parameter("k", value)).neg()]);
    expectRefusal(() => m.sampler(withLogOf(-1)), "NAN_DENSITY", /does not depend on x/);
    expectRefusal(() => m.sampler(withLogOf(0)), "ZERO_DENSITY", /does not depend on x/);
  });

  it.each<[object, RegExp]>([
    [{ sead: 1 }, /"sead"/],
    [{ method: "slice" }, /method/],
    [{ method: "gars", rho: 2 }, /option of the method "rou"/],
    [{ rho: 0 }, /rho/],
    [{ ratio: 1 }, /ratio/],
    [{ maxPoints: 2 }, /maxPoints/],
    [{ verify: "yes" }, /verify/],
    [{ c: [0, 0] }, /one number/],
  ])("refuses the options %o", (options, message) => {
    expectRefusal(() => m.sampler(well, options), "INVALID_ARGUMENT", message);
  });

  it("refuses a plain function where a formula is needed", () => {
    const plain = m.fromFunction({ logDensity: (x) => -x * x });
    for (const method of ["gars", "rou", "factor"] as const)
      expectRefusal(() => m.sampler(plain, { method }), "METHOD_UNSUITABLE", /plain function.*"ars"/);
  });

  it("finds with verify a bump that the hull has missed", () => {
    for (const height of [0.5, -0.5]) {
      const bumpy = m.fromFunction({
        logDensity: (x) => -x + (Math.abs(x - 0.4) < 0.02 ? height : 0),
        derivative: () => -1,
        domain: [0, 1],
      });
      m.sampler(bumpy);
      expect(() => m.sampler(bumpy, { verify: true })).toThrow(/x = 0\.[34]/);
    }
  });

  it("runs where code generation is forbidden", () => {
    const dist = process.env.MILLINER_DIST ?? fileURLToPath(new URL("../../dist", import.meta.url));
    const program = `import * as m from ${JSON.stringify(pathToFileURL(`${dist}/index.js`))};
      const draws = ${JSON.stringify(METHODS)}.map((method) => [...m.sampler(m.gamma(3, 1), { method, seed: 1 }).sample(6000)]);
      console.log(JSON.stringify(draws));`;
    const flags = ["--disallow-code-generation-from-strings", "--input-type=module", "-e", program];
    const samples: number[][] = JSON.parse(execFileSync(process.execPath, flags, { encoding: "utf8" }));
    expect(samples).toHaveLength(METHODS.length);
    for (const draws of samples) expectCdf(draws, (x) => 1 - gammaTail(3, x));
  });
});
