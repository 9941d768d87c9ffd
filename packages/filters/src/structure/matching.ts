// Moment matching and importance sampling, for a Gaussian state that particles would lose, seen through other noise.

import type { Definition } from "@milliner/core";
import {
  affineOf,
  constant,
  dependsOn,
  type Expr,
  evaluator,
  MillinerError,
  nodesOf,
  rewriter,
  same,
  symbol,
} from "@milliner/core";
import { holdsByRange } from "../components/guard.ts";
import { Dynamics } from "../marginal/dynamics.ts";
import { asNormal, isFlat, linearComponents } from "../marginal/linear-part.ts";
import { pointSymbolsOf } from "../marginal/marginal.ts";
import type { Predicted } from "../marginal/matching.ts";
import { Matching, WIDE_SD } from "../marginal/matching.ts";
import type { Part } from "../model/part.ts";
import { formulasOf, normalArguments, rewrittenPart } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { normalStages } from "./linear.ts";
import type { Structure, StructureRule } from "./structure.ts";
import { divide } from "./structure.ts";

/** Particles serve if this share of each component's variance is renewed within so many steps. One component lasts longer. */
const [FRESH_ENOUGH, MEMORY, SCALAR_MEMORY] = [0.75, 20, 200];
/** Particles do not fill more dimensions than this. */
const MOST_FOR_PARTICLES = 4;

/** The operations of links. Others, such as a square or a sine, give a likelihood several modes. */
const MONOTONE: readonly string[] = [
  "add",
  "sub",
  "neg",
  "mul",
  "div",
  "exp",
  "sigmoid",
  "softplus",
  "normalCdf",
  "tanh",
  "power",
];

/** Nothing, unless the observation reads the state through one affine formula and a monotone link. */
function predictedOf(part: Part, state: readonly Expr[]): Predicted | undefined {
  const varies = dependsOn(state);
  const { law, components } = part.definition as Definition;
  const isOpen = (node: Expr): boolean => varies(node) && !affineOf(node, varies);
  const nodes = nodesOf(law?.args ?? [], isOpen).filter(varies);
  const formula = nodes.find((node) => !isOpen(node));
  const isLink = (node: Expr): boolean =>
    MONOTONE.includes(node.op) &&
    (node.op !== "power" || node.args[0].low >= 0) &&
    (node.op !== "div" || node.args[1].low >= 0);
  if (!formula || part.among || components || !nodes.filter(isOpen).every(isLink)) return undefined;
  const predictor = symbol("predictor");
  const linked = rewrittenPart(
    part,
    rewriter((node) => (same(node, formula) ? predictor : undefined)),
  );
  const reads = dependsOn([predictor]);
  const isDefined =
    linked.walls.every((wall) => !reads(wall)) &&
    linked.requirements.every((each) => !reads(each.value) || holdsByRange(each));
  return isDefined && !formulasOf([linked]).some(varies) ? { formula, predictor, part: linked } : undefined;
}

function claim(block: Trace): Structure | undefined {
  const all = [...block.state.keys()];
  const isPlain = (part: Part): boolean => !part.definition || isFlat(part) || normalArguments(part) !== undefined;
  if (
    ![...block.initial, ...block.transition].every(isPlain) ||
    linearComponents({ ...block, observation: [] }).length < all.length
  )
    return undefined;
  const observed = block.observation.flatMap((part) => predictedOf(part, block.state) ?? []);
  if (observed.length < block.observation.length) return undefined;
  const { particles, kept } = divide(block, all);
  const stages = normalStages(block, all, WIDE_SD, () => constant(1));
  const dynamics = new Dynamics(
    block.timeAt,
    pointSymbolsOf(particles),
    kept.map((k) => block.state[k]),
    stages,
    kept,
  );
  const marginal = new Matching(kept, dynamics, block, observed);
  // Noise that is added to the predictor has a scale of its own. Through a link, one observation has an sd of about 1.
  const [scale] = observed.flatMap(({ part, predictor }) => {
    const [location, sd] = asNormal(part, () => constant(1)) ?? [];
    return location === predictor && sd ? [sd] : [];
  });
  const suits = (values: Float64Array): boolean => {
    if (block.initial.some(isFlat) || kept.length > MOST_FOR_PARTICLES) return true;
    // A live filter has no data yet, so the choice rests on the parameters alone.
    const point = values.map((value, i) => (i >= block.timeAt && Number.isNaN(block.fixed[i].value) ? 1 : value));
    try {
      const noiseSd = scale ? evaluator((leaf) => point[block.fixed.indexOf(leaf)])(scale) || 1 : 1;
      return marginal.freshShare(point, kept.length === 1 ? SCALAR_MEMORY : MEMORY, noiseSd) < FRESH_ENOUGH;
    } catch (error) {
      if (error instanceof MillinerError) return false;
      throw error;
    }
  };
  return { name: "matching", method: "Gaussian moment matching", marginal, particles, places: [], suits };
}

export const matchingRule: StructureRule = { claim };
