import { Random } from "@milliner/core";
import { type Engine, NO_FINDINGS } from "./engine.ts";
import { ChainFit } from "./fit.ts";
import { runHere } from "./run.ts";
import { openRun } from "./saved.ts";
import { type ChainOptions, settingsOf } from "./settings.ts";

export interface Stub {
  /** The correlation of x from one sweep to the next. x and y are standard normal, and y is drawn afresh. */
  correlation?: number;
  /** What is added to x in each chain but the first. */
  gap?: number;
  diverges?(x: number, y: number, sweeps: number): boolean;
}

/** Chains that cost next to nothing, and whose mixing and divergences are known. */
export function stubEngine({ correlation = 0, gap = 0, diverges }: Stub, seed: number | string): Engine {
  return {
    names: ["x", "y", "twice", "constant"],
    plan: ["hamiltonian", "hamiltonian", "derived", "derived"],
    chain(index) {
      const random = new Random(seed, `chain ${index}`);
      const normal = (): number =>
        Math.sqrt(-2 * Math.log(random.uniform())) * Math.cos(2 * Math.PI * random.uniform());
      let [x, y, sweeps] = [0, 0, 0];
      return {
        start() {},
        adapt() {},
        sweep() {
          [x, y] = [correlation * x + Math.sqrt(1 - correlation ** 2) * normal(), normal()];
          sweeps++;
        },
        get hasDiverged() {
          return diverges?.(x, y, sweeps);
        },
        record: (draws, row) => draws.set([index > 0 ? x + gap : x, y, 2 * x, 7], row),
        save: () => ({ point: Float64Array.of(x, sweeps), random: Float64Array.from(random.state) }),
        restore(state) {
          [x, sweeps] = state.point;
          random.state.set(state.random);
        },
        findings: () => ({ ...NO_FINDINGS, computed: ["twice", "constant"] }),
      };
    },
  };
}

export function stubFit(stub: Stub, options: ChainOptions): ChainFit {
  const earlier = options.resume === undefined ? undefined : openRun(options.resume);
  const settings = settingsOf({ seed: 1, warmup: 50, ...options }, {}, { method: "auto" }, earlier);
  return new ChainFit(runHere(() => stubEngine(stub, settings.seed), settings, options, earlier));
}

/** Options that stop a run once it reports this many sweeps. */
export function stoppedAfter(sweeps: number): Pick<ChainOptions, "signal" | "onProgress"> {
  const signal = { aborted: false };
  return {
    signal,
    onProgress(done) {
      signal.aborted ||= done >= sweeps;
    },
  };
}
