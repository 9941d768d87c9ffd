// The answers are those of JAGS, written by bench/peers/jags-answers.R.
import { readFileSync } from "node:fs";
import { readDump } from "milliner/jags";
import { describe, expect, it } from "vitest";
import { expectQuantiles } from "../support/statistics.ts";
import { fitOf, valuesOf } from "./support.ts";

const answers = JSON.parse(readFileSync(new URL("answers.json", import.meta.url), "utf8"));
const data = readDump(answers.data);
const laws = Object.entries(answers.laws);

describe("a formula has the value that JAGS gives", () => {
  it.each(Object.entries(answers.formulas))("%s", (formula, right) => {
    const values = valuesOf(`model { x <- ${formula}\n u ~ dnorm(0, 1) }`, data);
    expect(values).toHaveLength(right.length);
    for (const [i, value] of values.entries())
      expect(Math.abs(value - right[i]), `${value} against ${right[i]}`).toBeLessThanOrEqual(1e-9 * Math.abs(right[i]));
  });
});

describe("an unobserved node has the quantiles of JAGS's million draws", () => {
  it.each(laws)("%s", (law, { quantiles }) => {
    const fit = fitOf(`model { y ~ ${law} }`, { ...data, z: 1 }, { draws: 800, warmup: 0 });
    expect(fit.names).toHaveLength(quantiles.length);
    for (const [i, name] of fit.names.entries()) expectQuantiles(fit.chains(name)[0], [0.1, 0.5, 0.9], quantiles[i]);
  });
});

// A Poisson zero cancels the likelihood ratio that JAGS's deviance gives, so both values of z must be equally likely.
// The copies multiply any error: five Monte Carlo errors are about 0.05 in the log density.
describe("an observed node has the likelihood of JAGS's deviance", () => {
  it.each(laws)("%s", (law, { y, logDensities: [first, second] }) => {
    // Many hidden variables would hold z in place.
    const copies = /^d(nchisqr|nt|mt)\(/.test(law) ? 1 : 10;
    const [indices, value] = { 1: ["", y[0]], 3: [",", y], 9: [",,", data.S] }[y.length];
    const text = `model {
      z ~ dcat(c(1, 1))
      for (i in 1:copies) { y[i${indices}] ~ ${law} }
      zero ~ dpois(10000 + z * ratio)
    }`;
    const given = { ...data, copies, y: new Array(copies).fill(value), zero: 0, ratio: copies * (second - first) };
    const { mean, mcse, essBulk } = fitOf(text, given, { draws: copies > 1 ? 500 : 1000, warmup: 20 }).summary().z;
    expect(essBulk).toBeGreaterThan(200);
    expect(Math.abs(mean - 1.5), `The mean is ${mean}`).toBeLessThan(5 * mcse);
  });
});
