// The repair of a step that left too few particles: the observation comes in by powers, with Metropolis moves of the last
// steps between them (Gilks and Berzuini, 2001; Del Moral, Doucet and Jasra, 2006). It finds a state in a wide start, and
// refreshes slow components. It needs continuous draws, and costs tens to thousands of bootstrap steps. Since it adapts to
// its own particles, it biases the likelihood by an amount that falls as one over their number.

import { gathered, innerProduct } from "@milliner/core";
import type { Analysis } from "../components/analysis.ts";
import type { Trace } from "../model/trace.ts";
import { Basis, basisOf } from "../particles/basis.ts";
import { Cloud, origin } from "../particles/cloud.ts";
import type { Move } from "../steps/step.ts";
import { propagate } from "../steps/step.ts";
import { rejuvenate } from "./moves.ts";
import type { Trail } from "./trail.ts";
import { LagWindow } from "./window.ts";

/** A window has at most this many steps, and this many numbers. */
const [MOST_STEPS, MOST_NUMBERS] = [128, 8_000_000];
/** A regression needs this many particles for each component. */
const PARTICLES_EACH = 16;
/** A window reaches back until its anchor explains less than this share of each component's variance. */
const FORGOTTEN = 0.3;
const MOST_POWERS = 150;
/** A step is repaired if a component is worth less than this share of the particles, and less than this many. */
const [POOR_SHARE, POOR_COUNT] = [0.125, 1000];
/** Credit, in evaluations of one step of a few components for all particles: at the start and at most, and what each step earns. */
export const [FULL_CREDIT, CREDIT_PER_STEP]: readonly number[] = [30_000, 30];
/** A repair that has begun may overdraw the credit by this much. Then the rest of the observation comes in at once. */
const OVERDRAFT = 5000;
/** Laying out a window, and the first regressions, cost about this many sweeps. */
const SETTING_UP = 2;
/** Up to this many components, a sweep costs its evaluations. With more, its regressions grow as the square of their number. */
const FEW = 4;

export const isPoor = (worth: number, particles: number): boolean =>
  worth < Math.min(POOR_SHARE * particles, POOR_COUNT);

/** The most steps that a window may have, the present one included. It is 0 if there is nothing to move. */
export function windowLength({ initial, transition, state, visible }: Trace, particles: number): number {
  const isContinuous = [...initial, ...transition].some(({ definition }) => definition && !definition.discrete);
  if (!isContinuous || particles < PARTICLES_EACH * visible) return 0;
  return Math.max(Math.floor(Math.min(MOST_STEPS, MOST_NUMBERS / particles / state.length)), 1);
}

/** The largest share of a component's variance that some earlier columns explain. */
function memoryOf(columns: readonly Float64Array[], earlier: readonly Float64Array[]): number {
  const [plain, basis] = [new Basis(), basisOf(earlier)];
  const squares = (rest: Float64Array): number => innerProduct(rest, rest);
  return Math.max(
    ...columns.map((column) => 1 - squares(basis.residual(column)) / squares(plain.residual(column)) || 0),
  );
}

/** The shortest window whose anchor the particles in `to` have forgotten. */
function windowOf(analysis: Analysis, { from, to, values }: Move, { steps }: Trail, most: number): LagWindow {
  const { count } = to;
  const columns = to.columns.slice(0, analysis.trace.visible).map((column) => column.subarray(0, count));
  const t = values[analysis.trace.timeAt];
  let rows: Int32Array = to.parents.subarray(0, count);
  let length = 1;
  for (; length < most && length <= steps.length && (length < steps.length || length === t); length++) {
    const { cloud } = steps[steps.length - length];
    const isTried = (length & (length - 1)) === 0;
    if (
      isTried &&
      memoryOf(
        columns,
        cloud.columns.map((column) => gathered(column, rows, count)),
      ) < FORGOTTEN
    )
      break;
    rows = rows.map((i) => cloud.parents[i]);
  }
  const anchor = length > t ? origin(new Cloud(to.columns.length)) : (steps[steps.length - length]?.cloud ?? from);
  return new LagWindow(analysis, anchor, [...steps.slice(steps.length - length + 1), { cloud: to, values }]);
}

/** The largest rise of the power, up to `most`, that keeps half of the particles that any rise would keep. */
function nextRise(potentials: Float64Array, most: number): number {
  const possible = potentials.filter((value) => value < Infinity);
  const least = possible.reduce((a, b) => Math.min(a, b), Infinity);
  const isKept = (rise: number): boolean => {
    let [total, squares] = [0, 0];
    for (const value of possible) {
      const weight = Math.exp(rise * (least - value));
      total += weight;
      squares += weight * weight;
    }
    return total * total >= (squares * possible.length) / 2;
  };
  if (isKept(most)) return most;
  let [low, high] = [Math.log(most) - 200, Math.log(most)];
  for (let i = 0; i < 12; i++) {
    const middle = (low + high) / 2;
    if (isKept(Math.exp(middle))) low = middle;
    else high = middle;
  }
  return Math.exp(low);
}

export interface Tempered {
  /** The steps before this one, as they were moved. */
  readonly rewritten: readonly Cloud[];
  /** In the units of the credit. */
  readonly cost: number;
}

/** What the sweeps of one repair cost, and how many of them the credit allows. */
function priceOf({ trace }: Analysis, window: LagWindow, credit: number): { each: number; allowed: number } {
  const each = window.length * Math.max(trace.visible / FEW, 1) ** 2;
  return { each, allowed: Math.max((credit + OVERDRAFT) / each - SETTING_UP, 1) };
}

function finish(window: LagWindow, to: Cloud, cost: number): Tempered {
  const clouds = window.clouds();
  to.copy(clouds.pop() as Cloud);
  to.isMoved = false;
  to.parents.set(window.parents);
  return { rewritten: clouds, cost };
}

/** Resamples the particles of a step that went well enough, and moves them. */
export function refresh(analysis: Analysis, move: Move, trail: Trail, most: number, credit: number): Tempered {
  const { to, particles, random } = move;
  const drawn = to.clone();
  to.resample(drawn, particles, random.uniform());
  for (let i = 0; i < particles; i++) to.parents[i] = drawn.parents[to.parents[i]];
  const window = windowOf(analysis, move, trail, most);
  const { each, allowed } = priceOf(analysis, window, credit);
  const sweeps = rejuvenate(window, 1, window.evaluate(window.table), { stride: 1 }, random, allowed);
  return finish(window, to, each * (sweeps + SETTING_UP));
}

/** Takes the step again. It writes `to` and `logDensity`, which leaves out the masses of unnormalised parts. */
export function temper(analysis: Analysis, move: Move, trail: Trail, most: number, credit: number): Tempered {
  const { from, to, random, particles } = move;
  to.reserve(particles);
  from.spread(particles, random.uniform(), to.parents);
  to.count = particles;
  propagate(move);
  const window = windowOf(analysis, move, trail, most);
  const { each, allowed } = priceOf(analysis, window, credit);
  let potentials = window.evaluate(window.table);
  const [weights, rows, tuning] = [new Cloud(0), new Int32Array(particles), { stride: 1 }];
  weights.count = particles;
  let [logDensity, sweeps] = [0, 0];
  for (let stage = 1, power = 0; power < 1; stage++) {
    const rise = stage < MOST_POWERS && sweeps < allowed ? nextRise(potentials.present, 1 - power) : 1 - power;
    power = rise === 1 - power ? 1 : power + rise;
    weights.isWeighted = false;
    logDensity += weights.reweigh(potentials.present.map((value) => rise * value));
    if (!Number.isFinite(logDensity)) break;
    weights.spread(particles, random.uniform(), rows);
    window.select(rows);
    potentials = {
      past: gathered(potentials.past, rows, particles),
      present: gathered(potentials.present, rows, particles),
    };
    sweeps += rejuvenate(window, power, potentials, tuning, random, allowed - sweeps);
  }
  move.logDensity = logDensity;
  move.proposals = move.accepted = 0;
  return finish(window, to, each * (sweeps + SETTING_UP));
}
