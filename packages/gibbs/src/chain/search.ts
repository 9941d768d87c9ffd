// One search for modes, from many starts. From each, rounds of quasi-Newton steps and of the parameters' own updates lead to
// a typical point of some mode. A chain sets out from such a point of its own, and joins another that has far more mass.
// Chains that all lie in one mode agree, and R-hat sees nothing, so the ends also show a mode that they missed.

import { addMultiple, MillinerError, type Random, standardNormal } from "@milliner/core";
import { packed, unpack } from "../model/joint.ts";
import { FreeDensity } from "../posterior/density.ts";
import type { Streams } from "../run/engine.ts";
import type { CompiledModel } from "./compiled.ts";
import { type Minimum, minimise } from "./optimiser.ts";
import { start } from "./start.ts";
import { Sweeper } from "./sweeper.ts";

/** How far out each pair of starts lies: the first ones, and by turns those that follow. */
const REACHES = { first: [30, 30, 30, 8], later: [3, 8] };
/** The starts where the ends differ widely, and where the best is on a plateau. */
const [STARTS_IF_ROUGH, MOST_STARTS] = [24, 60];
/** An ascent ends after so many rounds, or so many in a row that gain nothing. */
const ROUNDS = { withOptimiser: { most: 6, vain: 1 }, without: { most: 30, vain: 6 } };
/** In larger models a few rounds settle too little to be worth their time. */
const MOST_SEARCHED = 200;
/** A model that takes less work than this to evaluate is searched even if only its scales could have other modes. */
const CHEAP = 500;
/** Above this work, a search of many parameters would cost as much as the chains. */
const COSTLY = 20_000;
/** A mode is hopeless beside one whose log density and log mass are higher by this much. */
const HOPELESS = 15;
/** With few parameters the density alone is a guide to the mass. */
const FEW = 24;
/** The optimiser goes this near to a mode, in sds. A ridge may be so level that any less care would stop on it. */
const CLOSE = 0.03;
/** A start whose potential is this far above that at the origin gives way to the origin. */
const LOST = 1e5;
/** A likelihood is flat if a long step to either side changes its log by less. */
const FLAT = 1e-6;

export interface End {
  readonly state: Float64Array;
  readonly logDensity: number;
  logMass?: number;
}

/** Moves the coefficients to their mode given the rest. The values are spoilt if it finds none. */
function modeOf(
  model: CompiledModel,
  values: Float64Array,
  random: Random,
  close: number,
): (Minimum & { density: FreeDensity; point: Float64Array }) | undefined {
  const { transform, neighbours } = model.coefficientBlock;
  const density = new FreeDensity(model, transform, values);
  const point = new Float64Array(density.dimension);
  if (!density.read(point)) return undefined;
  // Far out, an exponential is level but for one cliff, and the steps crawl.
  const [origin, gradient] = [point.map(() => 0), point.slice()];
  const isLost = density.potentialAt(origin, gradient) < density.potentialAt(point, gradient) - LOST;
  const minimum = minimise(density, isLost ? point.fill(0) : point, neighbours, close, random, model.pulse);
  return minimum && { ...minimum, density, point };
}

/**
 * Moves a few coefficients to a draw of the Gaussian at their mode, or to part of the way there if that fits badly. The
 * mode of many is no typical point, so those stop as far from it as a draw would lie.
 */
function approachMode(model: CompiledModel, { values, random }: Sweeper): void {
  const before = packed(model.joint.parameters, values);
  const { length } = model.roles.coefficients;
  const mode = modeOf(model, values, random, length > FEW ? Math.sqrt(2 * length) : CLOSE);
  if (mode && length > FEW) {
    mode.density.moveTo(mode.point);
    return;
  }
  if (mode) {
    const offset = mode.point.map(() => standardNormal(random));
    mode.metric.apply(offset);
    for (let share = 1; share > 1e-6; share /= 4) {
      const trial = mode.point.slice();
      addMultiple(trial, share, offset);
      if (mode.density.potentialAt(trial, trial.slice()) < mode.potential + offset.length + 4) return;
    }
  }
  model.moveTo(values, before);
}

/** It returns the log density that it reached. */
export function ascend(model: CompiledModel, sweeper: Sweeper): number {
  const { most, vain } = ROUNDS[model.needsOptimiser ? "withOptimiser" : "without"];
  let logDensity = -model.potential(sweeper.values);
  let best = logDensity;
  for (let round = 0, left = vain; round < most && left > 0; round++) {
    if (model.needsOptimiser) approachMode(model, sweeper);
    sweeper.sweepWithoutMoves();
    logDensity = -model.potential(sweeper.values);
    // The log density of a draw has an sd of about the root of half the dimension.
    const noise = model.needsOptimiser ? 2 * Math.sqrt(model.smooth.length) : 0;
    left = logDensity <= best + noise ? left - 1 : vain;
    if (!(logDensity <= best)) best = logDensity;
  }
  return logDensity;
}

/** A curve such as exp(-rate * x) saturates, and far from the data's scale the likelihood does not change with the rate. */
function isOnPlateau(model: CompiledModel, { state }: End): boolean {
  const { parameters, table } = model.joint;
  // Labels leave the likelihood flat in the components that they do not choose.
  if (parameters.some(({ prior }) => prior.discrete)) return false;
  const values = table.values.slice();
  return parameters.some((parameter) => {
    const likelihood = model.evaluator.near([parameter.storage.index], ({ tags }, row) => tags[row] >= 0);
    if (likelihood.parts.every(({ shape }) => table.shapes[shape].template.op === "wall")) return false;
    model.moveTo(values, state);
    const line = model.lineOf(parameter);
    const u = line.readFree(values);
    const [below, here, above] = [-1, 0, 1].map((side) => {
      if (line.moveFree(values, u + side * Math.max(1, Math.abs(u) / 8)) === -Infinity) return Number.NaN;
      likelihood.propagate(values);
      return likelihood.at(values);
    });
    return Math.abs(below - here) < FLAT && Math.abs(above - here) < FLAT;
  });
}

/** The ends, the densest first. One mode, given the scales, leaves little to find. */
export function searchModes(model: CompiledModel, streams: Streams): End[] {
  const {
    joint: { parameters },
    roles,
  } = model;
  const hasOneMode = model.smooth.length === parameters.length && roles.areLogConcave;
  if (parameters.length > FEW && model.size > COSTLY) return [];
  if (parameters.length > MOST_SEARCHED || (hasOneMode && (model.size > CHEAP || roles.scales.length === 0))) return [];
  const ends: End[] = [];
  const isWorthMore = (starts: number): boolean =>
    ends.length > 0 &&
    ((starts < STARTS_IF_ROUGH &&
      model.needsOptimiser &&
      ends[0].logDensity > ends[(3 * ends.length) >> 2].logDensity + HOPELESS) ||
      (starts < MOST_STARTS && isOnPlateau(model, ends[0])));
  for (let k = 0; k < 2 * REACHES.first.length || isWorthMore(k); k++) {
    const sweeper = new Sweeper(model, streams(`search ${k}`));
    // It has no right to the wide budget of a start.
    sweeper.phase = "warm-up";
    try {
      const dispersal = { side: k % 2 === 0 ? 1 : -1, reach: REACHES.first[k >> 1] ?? REACHES.later[(k >> 1) % 2] };
      start(model, sweeper, streams(`search start ${k >> 1}`), dispersal, undefined, 1);
      const logDensity = ascend(model, sweeper);
      if (Number.isFinite(logDensity)) ends.push({ state: packed(parameters, sweeper.values), logDensity });
      ends.sort((a, b) => b.logDensity - a.logDensity);
    } catch (error) {
      // So far out, a formula may overflow where no chain will ever go.
      if (!(error instanceof MillinerError)) throw error;
    }
  }
  return ends;
}

/** By Laplace's method, for each unit of the scales' free coordinates. In a hierarchy the density is highest where that is least. */
function logMassAt(model: CompiledModel, state: Float64Array, streams: Streams): number {
  const values = model.joint.table.values.slice();
  unpack(model.joint.parameters, state, values);
  const lines = model.roles.scales.map((scale) => model.lineOf(scale));
  const logJacobian = lines.reduce((total, line) => total + line.coordinate.logJacobian(line.readFree(values)), 0);
  // Whichever chain first needs an end's mass finds it, so no chain may count that work as its own.
  const { total } = model.evaluator.budget;
  const mode = modeOf(model, values, streams("mass"), CLOSE);
  model.evaluator.budget.total = total;
  return mode ? logJacobian - mode.potential + mode.metric.logDeterminant : Number.NaN;
}

/** Moves a chain out of a mode that has no mass to speak of. Far out the formulas may overflow, and any end is above that. */
export function joinBetterEnd(
  model: CompiledModel,
  ends: readonly End[],
  values: Float64Array,
  streams: Streams,
): void {
  const { parameters } = model.joint;
  const present = -model.potential(values);
  const denser = ends.filter(({ logDensity }) => !(logDensity <= present + HOPELESS));
  if (denser.length === 0) return;
  const canWeigh = model.smooth.length === parameters.length && model.roles.coefficients.length > 0;
  const logMass = canWeigh ? logMassAt(model, packed(parameters, values), streams) : Number.NaN;
  const better = denser.find((end) => {
    if (Number.isNaN(logMass)) return parameters.length <= FEW;
    end.logMass ??= logMassAt(model, end.state, streams);
    return end.logMass > logMass + HOPELESS;
  });
  if (better) model.moveTo(values, better.state);
}
