import { MillinerError } from "@milliner/core";
import type { Paths } from "@milliner/filters";
import { checkProbability, type Marginals, shaped } from "@milliner/filters";
import type { ChainState } from "../run/engine.ts";
import { damagedSave, field } from "../run/engine.ts";
import type { Path } from "./problem.ts";

/** A chain holds about this many numbers of paths, within limits on the number of paths. */
const [MOST_NUMBERS, FEWEST_PATHS, MOST_PATHS] = [2 ** 18, 32, 256];
/** A component's key in a chain's state is this, and then a colon and its name if it has one, or an @ and its path as JSON. */
const KEY = "paths";

/**
 * A chain's paths, in bounded memory: the running moments of all that it is given, and every stride-th path. When too
 * many are held, the stride doubles. A component is stored as its means, its sums of squares, and then its paths.
 */
export class PathStore {
  private readonly keys: readonly string[];
  private readonly steps: number;
  private readonly room: number;
  private readonly columns: Float64Array[];
  private draws = 0;
  private stride = 1;
  private given = 0;
  private held = 0;

  constructor(shape: Paths, steps: number) {
    this.keys = shape.map((path) =>
      path.some(Number.isInteger) ? `${KEY}@${JSON.stringify(path)}` : [KEY, ...path].join(":"),
    );
    this.steps = steps;
    this.room =
      2 * Math.floor(Math.min(Math.max(MOST_NUMBERS / steps / this.keys.length, FEWEST_PATHS), MOST_PATHS) / 2);
    this.columns = this.keys.map(() => new Float64Array((2 + this.room) * steps));
  }

  /** Whether the path of the next draw will be held. */
  get isDue(): boolean {
    return this.draws % this.stride === 0;
  }

  /** Takes in one draw. It may come without its path, unless that is due. */
  add(path: Path | undefined): void {
    const { steps, isDue } = this;
    this.draws++;
    if (!path) return;
    const share = 1 / ++this.given;
    for (const [k, column] of this.columns.entries()) {
      const states = path[k];
      for (let t = 0; t < steps; t++) {
        const change = states[t] - column[t];
        column[t] += share * change;
        column[steps + t] += (1 - share) * change * change;
      }
      if (isDue) column.set(states, (2 + this.held) * steps);
    }
    if (!isDue || ++this.held < this.room) return;
    this.held /= 2;
    this.stride *= 2;
    for (const column of this.columns) {
      for (let i = 1; i < this.held; i++) column.copyWithin((2 + i) * steps, (2 + 2 * i) * steps, (3 + 2 * i) * steps);
    }
  }

  /** The mean and the sd at each step, for each component. */
  moments(): { mean: Float64Array; sd: Float64Array }[] {
    const { steps, given } = this;
    return this.columns.map((column) => ({
      mean: column.slice(0, steps),
      sd: column.slice(steps, 2 * steps).map((squares) => Math.sqrt(squares / given)),
    }));
  }

  save(): ChainState {
    const { steps, draws, stride, given, held } = this;
    const columns = this.keys.map((key, k) => [key, this.columns[k].slice(0, (2 + held) * steps)]);
    return { store: Float64Array.of(steps, given, held, draws, stride), ...Object.fromEntries(columns) };
  }

  restore(state: ChainState): void {
    [, this.given, this.held, this.draws, this.stride] = field(state, "store", 5);
    if (!(this.held < this.room)) throw damagedSave();
    for (const [k, key] of this.keys.entries()) this.columns[k].set(field(state, key, (2 + this.held) * this.steps));
  }
}

interface Stored {
  readonly given: number;
  readonly held: number;
  readonly numbers: Float64Array;
}

function quantilesOf(chains: readonly Stored[], steps: number, p: number): Float64Array {
  const sorted = new Float64Array(chains.reduce((total, { held }) => total + held, 0));
  const place = p * (sorted.length - 1);
  return Float64Array.from({ length: steps }, (_, t) => {
    let at = 0;
    for (const { held, numbers } of chains) for (let i = 0; i < held; i++) sorted[at++] = numbers[(2 + i) * steps + t];
    sorted.sort();
    const below = sorted[Math.floor(place)];
    return below + (place % 1) * (sorted[Math.ceil(place)] - below);
  });
}

/** The distribution of the state at each step, from the paths of all chains. */
export function statesOf(all: readonly (ChainState | undefined)[]): Marginals {
  const states = all.filter((state): state is ChainState => state !== undefined && field(state, "store", 5)[1] > 0);
  if (states.length === 0)
    throw new MillinerError("INVALID_DATA", "The run was stopped before it had any draws. Resume it first.");
  const steps = states[0].store[0];
  const keys = Object.keys(states[0]).filter((key) => key.startsWith(KEY));
  if (keys.length === 0) throw damagedSave();
  const shape = keys.map((key): Paths[number] =>
    key === KEY ? [] : key[KEY.length] === "@" ? JSON.parse(key.slice(KEY.length + 1)) : [key.slice(KEY.length + 1)],
  );
  const components = keys.map((key) =>
    states.map((state): Stored => {
      const [, given, held] = state.store;
      return { given, held, numbers: field(state, key, (2 + held) * steps) };
    }),
  );
  const count = components[0].reduce((total, { given }) => total + given, 0);
  const totals = (k: number, of: (chain: Stored, t: number) => number): Float64Array =>
    Float64Array.from({ length: steps }, (_, t) => components[k].reduce((total, chain) => total + of(chain, t), 0));
  const means = keys.map((_, k) => totals(k, ({ given, numbers }, t) => (given / count) * numbers[t]));
  const sds = means.map((mean, k) =>
    totals(k, ({ given, numbers }, t) => (numbers[steps + t] + given * (numbers[t] - mean[t]) ** 2) / count).map(
      Math.sqrt,
    ),
  );
  return {
    mean: shaped(shape, means),
    sd: shaped(shape, sds),
    quantile: (p) =>
      shaped(
        shape,
        components.map((chains) => quantilesOf(chains, steps, checkProbability(p))),
      ),
  };
}

/** The last state of each path that a chain holds, and the index of its draw. */
export function endsOf(state: ChainState): { draw: number; end: number[] }[] {
  const [steps, , held, , stride] = field(state, "store", 5);
  const keys = Object.keys(state).filter((key) => key.startsWith(KEY));
  return Array.from({ length: held }, (_, i) => ({
    draw: i * stride,
    end: keys.map((key) => state[key][(3 + i) * steps - 1]),
  }));
}
