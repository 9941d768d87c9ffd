import { MillinerError } from "@milliner/core";
import { describe, expect, test } from "vitest";
import { reference } from "../../../../test/support/reference.ts";
import { refusal, seededNormal, seededUniform } from "../../../../test/support/statistics.ts";
import { autocovariances } from "./autocovariance.ts";
import { diagnose, summarize } from "./diagnose.ts";
import { rank } from "./ranks.ts";

const DIAGNOSTICS = ["rhat", "essBulk", "essTail", "mcse"] as const;
const NONE = { rhat: undefined, essBulk: undefined, essTail: undefined, mcse: undefined };
const chainsFrom = (draw: (i: number, chain: number) => number, length = 200): number[][] =>
  [0, 1, 2, 3].map((chain) => Array.from({ length }, (_, i) => draw(i, chain)));

describe("diagnose", () => {
  test.each(Object.entries(reference("diagnostics")))("agrees with R's posterior package: %s", (_, expected) => {
    const summary = diagnose(expected.chains);
    for (const key of DIAGNOSTICS) expect(Number(summary[key]) / expected[key], key).toBeCloseTo(1, 6);
    expect(summary).not.toHaveProperty("reason");
  });

  test("gives estimates, and no diagnostics, from too few draws", () => {
    const summary = diagnose([[5, 1, 3], Float64Array.of(2, 4, 6)]);
    expect(summary).toMatchObject({ mean: 3.5, q05: 1.25, median: 3.5, q95: 5.75, ...NONE });
    expect(summary.sd).toBeCloseTo(Math.sqrt(3.5), 14);
    expect(summary.reason).toMatch(/at least 12 draws/);
    expect(diagnose([[7]])).toMatchObject({ mean: 7, sd: undefined, ...NONE });
  });

  test("has no diagnostics for constant chains", () => {
    const same = diagnose(chainsFrom(() => 0.1));
    expect(same).toMatchObject({ mean: 0.1, sd: 0, ...NONE, reason: expect.stringContaining("Every draw is 0.1") });
    const apart = diagnose(chainsFrom((_, chain) => chain));
    expect(apart).toMatchObject({ mean: 1.5, ...NONE, reason: expect.stringContaining("stuck") });
  });

  test.each([Number.NaN, Infinity, -Infinity])("has only a reason when a draw is %d", (bad) => {
    const chains = chainsFrom((i, chain) => (i === 7 && chain === 2 ? bad : i));
    const { reason, ...figures } = diagnose(chains);
    expect(reason).toContain(`Draw 7 of chain 2 is ${bad}`);
    expect(Object.values(figures)).toEqual(new Array(9).fill(undefined));
  });

  test("a fit's summary refuses NaN, and keeps the quantiles of draws that overflow", () => {
    const spoilt = (bad) => chainsFrom((i, chain) => (i === 7 && chain === 2 ? bad : i));
    expect(refusal(() => summarize(spoilt(Number.NaN))).code).toBe("INVALID_DATA");
    for (const sign of [-1, 1]) {
      const { median, essBulk } = summarize(spoilt(sign * 1e9));
      expect(summarize(spoilt(sign * Infinity))).toMatchObject({
        mean: sign * Infinity,
        sd: Infinity,
        median,
        essBulk,
      });
    }
  });

  test("keeps all but the tail ESS of a binary quantity", () => {
    const uniform = seededUniform(1);
    for (const chains of [chainsFrom(() => Number(uniform() < 0.3)), chainsFrom((i) => i % 2)]) {
      const { essTail, reason, ...figures } = diagnose(chains);
      expect(essTail).toBeUndefined();
      expect(reason).toMatch(/no tail ESS/);
      expect(Object.values(figures).every(Number.isFinite)).toBe(true);
    }
  });

  test("sees a trend in a lone chain, and chains that differ only in spread", () => {
    const normal = seededNormal(2);
    expect(diagnose(chainsFrom((i) => normal() + i / 50).slice(0, 1)).rhat).toBeGreaterThan(1.2);
    expect(diagnose(chainsFrom((_, chain) => normal() * (chain === 0 ? 5 : 1))).rhat).toBeGreaterThan(1.1);
  });

  test.each([1e-300, 1e300])("does not depend on a unit of %d, and leaves its input alone", (unit) => {
    const chains = chainsFrom(seededNormal(3));
    const plain = summarize(chains);
    expect(chains).toEqual(chainsFrom(seededNormal(3)));
    const scaled = summarize(chains.map((chain) => chain.map((x) => x * unit)));
    expect(scaled.sd / unit).toBeCloseTo(plain.sd, 10);
    expect(Number(scaled.mcse) / unit).toBeCloseTo(Number(plain.mcse), 10);
    expect(scaled.essBulk).toBe(plain.essBulk);
  });

  test.each([
    [[], /one or more chains/],
    [undefined, /one or more chains/],
    [[[]], /Chain 0 is empty/],
    [[1, 2, 3], /write \[draws\]/],
    [[[1, 2], [1]], /Chain 1 has 1 draws, but chain 0 has 2/],
    [[[1, "2"]], /Draw 1 of chain 0 must be a number, not "2"/],
    [[[1, null]], /not null/],
  ])("refuses %j", (chains, message) => {
    const error = refusal(() => diagnose(chains as number[][]));
    expect(error).toBeInstanceOf(MillinerError);
    expect(error.message).toMatch(message);
  });
});

test("ranking agrees with a plain sort, however the values are spread", () => {
  const normal = seededNormal(4);
  const shapes = [
    normal,
    () => normal() / normal(),
    () => Math.exp(100 * normal()),
    () => Math.floor(normal()),
    () => Math.tanh(normal()) * Number.MAX_VALUE,
    () => Math.abs(normal()) * 1e-320,
  ];
  for (const shape of shapes) {
    const values = Float64Array.from({ length: 2000 }, shape);
    const { sorted, order } = rank(values);
    expect(sorted).toEqual(values.toSorted());
    expect(new Set(order).size).toBe(values.length);
  }
});

test("autocovariances by transform equal the direct sums", () => {
  const length = 128;
  const draws = Float64Array.from({ length: 3 * length }, seededNormal(5));
  const autocovariance = autocovariances(draws, length);
  for (let lag = 0; lag < length; lag++) {
    const direct = draws.reduce((total, x, i) => (i % length >= lag ? total + x * draws[i - lag] : total), 0);
    expect(autocovariance(lag)).toBeCloseTo(direct / draws.length, 12);
  }
});
