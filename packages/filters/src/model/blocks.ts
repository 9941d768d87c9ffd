// The parts of a model that have nothing to do with each other, and can be filtered apart.

import { type Expr, symbolsOf } from "@milliner/core";
import { formulasOf } from "./part.ts";
import type { Trace } from "./trace.ts";

/** Some components of a state and of an observation, as a model of their own. They must read no others. */
export function subTrace(trace: Trace, components: readonly number[], observations: readonly number[]): Trace {
  return {
    fixed: trace.fixed,
    timeAt: trace.timeAt,
    state: components.map((k) => trace.state[k]),
    visible: components.filter((k) => k < trace.visible).length,
    initial: components.map((k) => trace.initial[k]),
    transition: components.map((k) => trace.transition[k]),
    observation: observations.map((j) => trace.observation[j]),
  };
}

/** The component that each symbol of the state, or of a new value, stands for. */
export function ownersOf({ state, initial, transition }: Trace): Map<Expr, number> {
  const own = [initial, transition].flatMap((parts) =>
    parts.flatMap(({ value, definition }, k) => (definition ? [[value, k] as const] : [])),
  );
  return new Map([...state.map((leaf, k) => [leaf, k] as const), ...own]);
}

/** The components that some formulas read. */
export const readBy = (owners: ReadonlyMap<Expr, number>, formulas: readonly Expr[]): number[] => [
  ...new Set(symbolsOf(formulas).flatMap((leaf) => owners.get(leaf) ?? [])),
];

export interface Block {
  readonly components: readonly number[];
  readonly observations: readonly number[];
}

export function blocksOf(trace: Trace): Block[] {
  const { state, initial, transition, observation } = trace;
  const owners = ownersOf(trace);
  for (const [j, { value }] of observation.entries()) owners.set(value, state.length + j);
  const leaders = Array.from({ length: state.length + observation.length }, (_, k) => k);
  const leaderOf = (k: number): number => {
    while (leaders[leaders[k]] !== leaders[k]) leaders[k] = leaders[leaders[k]];
    return leaders[k];
  };
  const join = (k: number, j: number): void => {
    const [a, b] = [leaderOf(k), leaderOf(j)];
    leaders[Math.max(a, b)] = Math.min(a, b);
  };
  for (const k of leaders.keys()) {
    const parts = k < state.length ? [initial[k], transition[k]] : [observation[k - state.length]];
    for (const j of readBy(owners, formulasOf(parts))) join(k, j);
  }
  const found = leaders.map((_, k) => leaderOf(k));
  return [...new Set(found)].map((leader) => ({
    components: [...state.keys()].filter((k) => found[k] === leader),
    observations: [...observation.keys()].filter((j) => found[state.length + j] === leader),
  }));
}
