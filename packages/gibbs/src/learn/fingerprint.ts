// The fingerprint of a model with its priors and its data. The points are part of the saved format, and must never change.
import { type Expr, evaluator, sum, symbolsOf } from "@milliner/core";
import type { Problem } from "./problem.ts";

const PROBES = [0.31, 0.58, 0.83];

function digest(columns: readonly Float64Array[]): number {
  const view = new DataView(new ArrayBuffer(8));
  let hash = columns[0].length;
  for (const column of columns) {
    for (const value of column) {
      view.setFloat64(0, Number.isNaN(value) ? Infinity : value + 0);
      for (let at = 0; at < 8; at += 4) {
        hash = Math.imul(hash ^ view.getInt32(at), 0x9e3779b1);
        hash ^= hash >>> 15;
      }
    }
  }
  return hash >>> 4;
}

function within({ low, high }: Expr, share: number): number {
  if (high - low < Infinity) return low + share * (high - low);
  return low > -Infinity ? low + share : Math.min(high, 1) - share;
}

/** The fingerprint for a chain that stands at `point`, where the model is sure to be defined. */
export function fingerprintOf(problem: Problem, point: Float64Array): Float64Array {
  const { trace, data, priors, parts } = problem;
  const values = problem.values.slice();
  problem.load(point, values);
  const formulas = parts.flatMap(({ definition, terms, value }) =>
    definition ? [sum(terms), definition.low, definition.high] : [value],
  );
  const leaves = [...trace.fixed, ...trace.state, ...symbolsOf(parts.map(({ value }) => value))];
  const probed = PROBES.flatMap((share) => {
    const evaluate = evaluator((leaf) => {
      const place = leaves.indexOf(leaf);
      if (Number.isFinite(values[place])) return values[place];
      if (place === trace.timeAt) return Math.floor(share * data.steps);
      return within(leaf, (share + 0.618 * place) % 1);
    });
    return [
      ...formulas.map((formula) => evaluate(formula)),
      ...priors.map((prior, k) => prior.logDensity(point[k] + share)),
    ];
  });
  return Float64Array.of(digest([...data.observations, ...data.inputs]), ...values, ...probed);
}
