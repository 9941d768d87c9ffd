// A step as a formula of its random parts, each in a coordinate that is free of the ancestor where the family allows.

import type { Definition } from "@milliner/core";
import { Columns, type Expr, exp, log, rewriter, select, square, sum, symbol } from "@milliner/core";

import type { Situation } from "../components/analysis.ts";
import { cached } from "../model/cached.ts";
import { guardedPotential } from "../model/joint.ts";
import type { Part } from "../model/part.ts";

/** The places of the location and the scale among the arguments. */
const LOCATION_SCALE: Readonly<Record<string, readonly [number, number] | undefined>> = {
  normal: [0, 1],
  logNormal: [0, 1],
  cauchy: [0, 1],
  laplace: [0, 1],
  logistic: [0, 1],
  studentT: [1, 2],
};

export class StepCoordinates {
  /** The places of the random parts, and their coordinates. */
  readonly random: readonly number[];
  readonly symbols: readonly Expr[];
  /** Turns a formula of the new state into one of the ancestor and the coordinates. */
  readonly advanced: (formula: Expr) => Expr;
  /** The potential of the observation, in those. */
  readonly likelihood: Expr;
  /** From the ancestor and the random parts, the coordinates. */
  readonly encode: Columns;
  /** From the ancestor and the coordinates: the new state, the potential of the coordinates, and that of the observation. */
  readonly decode: Columns;

  constructor({ trace, stage, likelihood }: Situation) {
    const { fixed, state } = trace;
    this.random = [...stage.parts.keys()].filter((k) => stage.parts[k].definition);
    const parts = this.random.map((k) => stage.parts[k]);
    const own = parts.map(({ value }) => value);
    this.symbols = parts.map(() => symbol("coordinate"));
    const maps = parts.map((part, j) => mapOf(part, this.symbols[j]));
    const expand: (formula: Expr) => Expr = rewriter((node) =>
      own.includes(node) ? expand(maps[own.indexOf(node)].value) : undefined,
    );
    const next = stage.parts.map(({ value }) => expand(value));
    this.advanced = rewriter((node) => next[state.indexOf(node)]);
    this.likelihood = this.advanced(guardedPotential(likelihood?.components.map(({ part }) => part) ?? [], state));
    this.encode = new Columns(
      fixed,
      [...state, ...own],
      maps.map(({ coordinate }) => coordinate),
    );
    this.decode = new Columns(
      fixed,
      [...state, ...this.symbols],
      [...next, expand(sum(maps.map(({ potential }) => potential))), this.likelihood],
    );
  }
}

function mapOf(part: Part, u: Expr): { value: Expr; coordinate: Expr; potential: Expr } {
  const { name, law, low, high } = part.definition as Definition;
  const [location, scale] = LOCATION_SCALE[name]?.map((k) => law?.args[k] as Expr) ?? [];
  const potential = guardedPotential([part], [part.value]);
  if (!scale)
    return {
      value: u,
      coordinate: part.value,
      potential: select(u, low, Infinity, select(high, u, Infinity, potential)),
    };
  const [placed, isLog] = [location.add(scale.mul(u)), name === "logNormal"];
  return {
    value: isLog ? exp(placed) : placed,
    coordinate: select(0, scale, (isLog ? log(part.value) : part.value).sub(location).div(scale), 0),
    potential: isGaussian(part) ? select(scale, 0, Infinity, square(u).div(2)) : potential.sub(log(scale)),
  };
}

/** Whether its coordinate is standard normal. */
export const isGaussian = ({ definition }: Part): boolean =>
  definition?.name === "normal" || definition?.name === "logNormal";

export const coordinatesOf: (situation: Situation) => StepCoordinates = cached(
  (situation) => new StepCoordinates(situation),
);
