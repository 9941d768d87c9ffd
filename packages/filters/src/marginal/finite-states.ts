// Lists the values that some whole-number components can take together, and the moves between them.

import { type Expr, evaluator, symbolsOf } from "@milliner/core";
import { ownersOf, readBy } from "../model/blocks.ts";
import type { Part } from "../model/part.ts";
import { formulasOf, siblingsOf, withSiblings } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";

/** Beyond these, a step of forward sums costs more than one of 1,000 particles. */
const [MOST_STATES, MOST_MOVES] = [1024, 70_000];

/** The components that take few values, and that no other component reads. */
export function finiteComponents(trace: Trace): number[] {
  const owners = ownersOf(trace);
  const finite = new Set(trace.state.keys());
  const isListed = ({ value, definition }: Part): boolean =>
    definition
      ? definition.discrete && definition.normalised
      : symbolsOf([value]).every((leaf) => finite.has(owners.get(leaf) ?? -1));
  for (let size = -1; size !== finite.size; ) {
    size = finite.size;
    for (const k of trace.state.keys()) {
      const parts = [trace.initial[k], trace.transition[k]];
      if (!finite.has(k) || !parts.every(isListed))
        for (const j of [k, ...readBy(owners, formulasOf(parts))]) finite.delete(j);
    }
  }
  return [...finite];
}

/** The moves of one stage. Those from one state lie together. */
export interface Moves {
  readonly from: number[];
  readonly to: number[];
  /** For each move: the state before, and then the value of each random part. */
  readonly values: number[][];
}

export interface FiniteStates {
  /** The values of the kept components. */
  readonly states: readonly (readonly number[])[];
  readonly stages: readonly Moves[];
}

/** Nothing, if they are too many. `kept` are the places among the parts of the components in `state`. */
export function listStates(
  state: readonly Expr[],
  stages: readonly (readonly Part[])[],
  kept: readonly number[],
): FiniteStates | undefined {
  const states: number[][] = [];
  const places = new Map<string, number>();
  const found = stages.map((): Moves => ({ from: [], to: [], values: [] }));
  const orders = stages.map((parts) =>
    withSiblings(siblingsOf(parts), parts.keys()).filter((k) => parts[k].definition),
  );
  const addMoves = (stage: number, from: number, before: readonly number[]): boolean => {
    const [parts, moves, order] = [stages[stage], found[stage], orders[stage]];
    const known = new Map(state.map((leaf, k) => [leaf, before[k]]));
    const extend = (depth: number): boolean => {
      const evaluate = evaluator((leaf) => known.get(leaf) ?? Number.NaN);
      const { value, definition } = parts[order[depth]] ?? {};
      if (!definition) {
        const next = kept.map((k) => evaluate(parts[k].value));
        if (!places.has(next.join())) places.set(next.join(), states.push(next) - 1);
        moves.from.push(from);
        moves.to.push(places.get(next.join()) as number);
        moves.values.push([
          ...before,
          ...parts.flatMap((part) => (part.definition ? [known.get(part.value) as number] : [])),
        ]);
        return next.every(Number.isFinite) && states.length <= MOST_STATES && moves.to.length <= MOST_MOVES;
      }
      // An end that reads a parameter is NaN here, and its range must do.
      const [low, high] = [Math.max(evaluate(definition.low) || value.low, value.low), evaluate(definition.high)];
      const last = Number.isNaN(high) ? value.high : high;
      if (!(last - low < MOST_STATES)) return false;
      for (let x = Math.ceil(low); x <= last; x++) if (!known.set(value, x) || !extend(depth + 1)) return false;
      return true;
    };
    return extend(0);
  };
  if (
    !addMoves(
      0,
      0,
      state.map(() => 0),
    )
  )
    return undefined;
  for (const [from, before] of states.entries()) if (!addMoves(1, from, before)) return undefined;
  return { states, stages: found };
}
