// Decides whether the draws of all chains are enough, and estimates how many will be.
import type { Pace, Pausable, Pulse } from "@milliner/core";
import { type Summary, shortfallOf, summarize, trustedEss } from "../diagnostics/index.ts";
import { columnOf } from "./columns.ts";
import { DEFAULT_DRAWS, type Settings } from "./settings.ts";
import { type Drawn, stagesOf, sweepsUntil, wasReached } from "./stages.ts";

/** One quantity that falls short decides a check. The first check looks at this many, for the estimate of the work. */
const FIRST_LOOK = 16;
/** What the estimate of the work assumes until then. */
const USUAL_DRAWS_PER_ESS = 3;

export class Goal {
  /** Whether the run has reached it, and the summaries that showed so, which the fit need not compute again. */
  outcome: { readonly reached?: boolean; readonly summaries?: readonly Summary[] } = {};
  /** The sweeps of all chains. With `ess` it is an estimate, which the sweeps reach only once the run is over. */
  sweeps = 0;
  private readonly settings: Settings;
  private readonly earlier: Drawn | undefined;
  /** Each quantity's when it was last looked at. They set the order of looking, and never the verdict. */
  private shortfalls: Float64Array | undefined;

  constructor(settings: Settings, earlier: Drawn | undefined) {
    this.settings = settings;
    this.earlier = earlier;
    if (wasReached(settings, earlier)) this.outcome = { reached: true };
    const stages = stagesOf(settings, earlier?.names.length ?? 1, earlier);
    const { ess, chains } = settings;
    this.expect(stages, Math.max(DEFAULT_DRAWS, (USUAL_DRAWS_PER_ESS * (ess ?? 0)) / chains), ess !== undefined);
  }

  /** Whether the run ends with these draws, which are the rows of `width` numbers of all chains at the end of a stage. */
  *check(pace: Pace, draws: readonly Float64Array[], width: number, pulse: Pulse): Pausable<boolean> {
    const count = draws[0].length / (width || 1);
    const shortfall = this.outcome.reached ? 0 : yield* this.look(pace, draws, width, pulse);
    const ahead = this.outcome.reached ? [] : stagesOf(this.settings, width, this.earlier).filter((end) => end > count);
    if (ahead.length === 0) this.expect([count], count, false);
    else this.expect(ahead, count * shortfall, true);
    return ahead.length === 0;
  }

  /** The largest shortfall that it sees. The likeliest come first, so a check that fails is cheap. */
  private *look(pace: Pace, draws: readonly Float64Array[], width: number, pulse: Pulse): Pausable<number> {
    const wanted = Math.max(this.settings.ess ?? 0, trustedEss(draws.length));
    const fewest = this.shortfalls ? 1 : FIRST_LOOK;
    this.shortfalls ??= new Float64Array(width).fill(1);
    const { shortfalls } = this;
    const summaries = new Array<Summary>(width);
    let worst = 0;
    for (const [seen, i] of [...shortfalls.keys()].sort((a, b) => shortfalls[b] - shortfalls[a] || 0).entries()) {
      if (worst > 1 && seen >= fewest) break;
      if (pace.isDue) yield;
      pulse();
      const chains = draws.map((rows) => columnOf(rows, width, i));
      summaries[i] = summarize(chains);
      shortfalls[i] = shortfallOf(summaries[i], wanted, () => chains);
      worst = Math.max(worst, shortfalls[i]);
    }
    if (worst <= 1) this.outcome = { reached: true, summaries };
    return worst;
  }

  /** Counts on ending at the first of the stages that has so many draws. */
  private expect(stages: readonly number[], draws: number, isEstimate: boolean): void {
    const { settings, earlier } = this;
    const end = stages.find((count) => count >= draws) ?? stages[stages.length - 1];
    const indices = Array.from({ length: settings.chains }, (_, i) => i);
    this.sweeps = sweepsUntil(end, settings, indices, earlier) + Number(isEstimate);
  }
}
