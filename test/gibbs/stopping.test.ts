// A run looks at its signal all the time. These tests count the looks, which come after a fixed amount of work.
import { exp, gibbs, learn, model, normal, poisson, stateSpace, uniform } from "milliner";
import { describe, expect, it } from "vitest";
import { range } from "./support.ts";

/** It is aborted at its `at`-th look, and then waits out the grace, so that the next look must end the run. */
function abortedAt(at) {
  const signal = {
    looks: 0,
    get aborted() {
      if (++signal.looks === at + 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 210);
      return signal.looks >= at;
    },
  };
  return signal;
}

const counts = range(300, (i) => i % 7);
const regression = model((m) => {
  const [a, b] = m.params("b", 2, normal(0, 1));
  for (const [i, y] of counts.entries()) m.observe(poisson(exp(a.add(b.mul(i / 300)))), y);
});
const walk = stateSpace({
  priors: { step: uniform(0, 1) },
  initial: () => normal(1, 1),
  transition: (x, p) => normal(x, p.step),
  observation: (x) => poisson(exp(x)),
});

describe.each([
  ["gibbs", (options) => gibbs(regression, undefined, options)],
  ["learn", (options) => learn(walk, counts, options)],
])("%s", (_, start) => {
  it("stops while it compiles, starts and scouts, with progress reported", () => {
    const untilFirstSweep = {
      looks: 0,
      isDone: false,
      get aborted() {
        return ++this.looks && this.isDone;
      },
    };
    start({
      seed: 1,
      chains: 1,
      draws: 1,
      warmup: 100,
      signal: untilFirstSweep,
      onProgress: (done) => {
        untilFirstSweep.isDone = done > 0;
      },
    });
    expect(untilFirstSweep.looks).toBeGreaterThan(100);
    for (const share of [0.01, 0.5, 0.95]) {
      const [at, reports] = [Math.ceil(share * untilFirstSweep.looks), []];
      const signal = abortedAt(at);
      const fit = start({ seed: 1, signal, onProgress: (done) => reports.push(done) });
      expect([fit.cancelled, reports[0]]).toEqual([true, 0]);
      expect(signal.looks).toBeLessThanOrEqual(at + 3);
    }
  });

  it("stops within a draw that is thinned", () => {
    const signal = { aborted: false };
    const onProgress = (done) => {
      signal.aborted ||= done > 30;
    };
    expect(start({ seed: 1, chains: 1, warmup: 30, draws: 1, thin: 1e9, signal, onProgress }).cancelled).toBe(true);
  });
});
