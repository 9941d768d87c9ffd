import { normalQuantile, show } from "@milliner/core";
import { FEWEST_DRAWS } from "./chains.ts";
import { quantile } from "./describe.ts";
import type { Summary } from "./diagnose.ts";
import { diagnose } from "./diagnose.ts";

export const RHAT_LIMIT = 1.01;
const ESS_PER_CHAIN = 100;
/** How many quantities a warning names. */
const NAMED = 3;

/** Below this ESS, R-hat and the ESS itself are poor estimates. */
export function trustedEss(chains: number): number {
  return ESS_PER_CHAIN * chains;
}

interface Quantity extends Summary<number | undefined> {
  name: string;
  index: number;
}

interface Separation extends Quantity {
  medians: number[];
  /** The gap between the central ranges, as a share of their whole span. */
  gap: number;
  drifts: boolean;
}

/**
 * What is wrong with a fit, in plain words and with a remedy: one line for each kind of trouble, naming the worst cases.
 * A constant is reported only if it `shouldMove`. `chainsOf` is asked for the first quantity, and then only for those that look suspect.
 */
export function warningsFor(
  names: readonly string[],
  chainsOf: (index: number) => Float64Array[],
  summaries: readonly Summary<number | undefined>[],
  shouldMove: (index: number) => boolean = () => true,
): string[] {
  if (names.length === 0) return [];
  const first = chainsOf(0);
  if (first[0].length < FEWEST_DRAWS) {
    return [
      `Convergence was not checked: that needs at least ${FEWEST_DRAWS} draws per chain, not ${first[0].length}. ` +
        "Ask for several hundred draws or more.",
    ];
  }
  const all = summaries.map((summary, index): Quantity => ({ ...summary, name: names[index], index }));
  const moving = all.filter(({ sd }) => sd !== undefined && sd > 0);
  const apart = moving
    .filter(({ rhat }) => rhat === undefined || rhat > RHAT_LIMIT)
    .flatMap((quantity) => separation(quantity, chainsOf(quantity.index)) ?? []);
  const drifting = apart.filter(({ drifts }) => drifts);
  const separated = apart.filter(({ drifts }) => !drifts);
  // Separate modes and ridges explain a bad R-hat and ESS, and call for other remedies.
  const explained = new Set(apart.map(({ index }) => index));
  const others = moving.filter(({ index }) => !explained.has(index));
  return [
    notFiniteWarning(all.filter(({ mean }) => mean === undefined)),
    overflowWarning(all.filter(({ mean }) => mean !== undefined && !Number.isFinite(mean))),
    modesWarning(separated),
    ridgeWarning(drifting),
    rhatWarning(others, first.length),
    essWarning(others, first.length),
    stuckWarning(others.filter(({ rhat }) => rhat === undefined)),
    constantWarning(all.filter(({ sd, index }) => sd === 0 && shouldMove(index))),
  ].filter((warning) => warning !== undefined);
}

/** Defined when the central 90% ranges of two chains do not overlap. */
function separation(quantity: Quantity, chains: Float64Array[]): Separation | undefined {
  const sorted = chains.map((chain) => chain.slice().sort());
  const [lows, medians, highs] = [0.05, 0.5, 0.95].map((p) => sorted.map((chain) => quantile(chain, p)));
  const gap = Math.max(...lows) - Math.min(...highs);
  return gap > 0
    ? { ...quantity, medians, drifts: isDrifting(chains), gap: gap / (Math.max(...highs) - Math.min(...lows)) }
    : undefined;
}

/** A chain whose own ESS is below this has not settled anywhere. A random walk has one of about 3 to 8, however long. */
export const DRIFTING_ESS = 15;

/** Whether most of the chains wander, where chains in separate modes would each mix within their own. */
export function isDrifting(chains: readonly Float64Array[]): boolean {
  const wandering = chains.filter(
    (chain) => (diagnose([chain]).essBulk ?? Infinity) < Math.min(DRIFTING_ESS, chain.length / 10),
  );
  return 2 * wandering.length > chains.length;
}

function ridgeWarning(drifting: Separation[]): string | undefined {
  if (drifting.length === 0) return undefined;
  const worst = drifting.toSorted((a, b) => b.gap - a.gap);
  return (
    `The chains drift, and have not met, for ${list(worst, ({ rhat }) => `R-hat ${rhat?.toFixed(2)}`)}, so their summaries are not reliable. ` +
    "They are probably on a ridge, where the data pin down only a sum or a product of parameters. " +
    "Fix one of those, give them firmer priors, or run far longer."
  );
}

function overflowWarning(overflown: Quantity[]): string | undefined {
  if (overflown.length === 0) return undefined;
  return (
    `Some draws of ${list(overflown)} overflowed, and are recorded as infinite. So are the mean and the sd. ` +
    "Use the median and the quantiles, or record a log instead."
  );
}

function modesWarning(separated: Separation[]): string | undefined {
  if (separated.length === 0) return undefined;
  const detail = ({ medians, rhat }: Separation): string =>
    `chain medians ${distinguishable(medians).join(", ")}${rhat === undefined ? "" : `; R-hat ${rhat.toFixed(2)}`}`;
  const worst = separated.toSorted((a, b) => b.gap - a.gap);
  return (
    `The chains sit in different modes for ${list(worst, detail)}: their central 90% ranges do not overlap. ` +
    "Pooled summaries weight each mode by the chains that found it, not by its probability. " +
    "Rule out mirror-image solutions with a constraint or a firmer prior, or summarise each chain alone."
  );
}

/**
 * Among thousands of well-mixed quantities a few exceed 1.01 by chance. So the warning needs more than one in twenty to
 * exceed it, which in a small model means any at all, or else one that chance cannot explain.
 */
function rhatWarning(quantities: Quantity[], chains: number): string | undefined {
  const rhatOf = ({ rhat }: Quantity): number => rhat ?? 1;
  const high = quantities.filter((quantity) => rhatOf(quantity) > RHAT_LIMIT);
  const beyondChance = (quantity: Quantity): boolean =>
    rhatOf(quantity) > rhatByChance(smallerEss(quantity), chains, quantities.length);
  if (20 * high.length <= quantities.length && !high.some(beyondChance)) return undefined;
  high.sort((a, b) => rhatOf(b) - rhatOf(a));
  return (
    `R-hat is above ${RHAT_LIMIT} for ${list(high, (quantity) => rhatOf(quantity).toFixed(3))}: ` +
    "the chains disagree with each other, or drift, so their summaries are not yet reliable. " +
    "Use a longer warm-up and more draws. If R-hat stays high, check that the data and priors pin these down."
  );
}

/**
 * The R-hat that the worst of `count` converged quantities exceeds in one fit of a hundred. For m half-chains, R-hat² - 1
 * is about (m / ESS) χ²(m - 1) / (m - 1); the quantile of χ² is Wilson and Hilferty's. Disagreement itself lowers the
 * ESS, so an ESS below the recommended one is no excuse.
 */
function rhatByChance(ess: number, chains: number, count: number): number {
  const halves = 2 * chains;
  const variance = 2 / (9 * (halves - 1));
  const ratio = (1 - variance - normalQuantile(0.01 / count) * Math.sqrt(variance)) ** 3;
  return Math.sqrt(1 + (ratio * halves) / Math.max(ess, trustedEss(chains)));
}

function essWarning(quantities: Quantity[], chains: number): string | undefined {
  const wanted = trustedEss(chains);
  const low = quantities.filter((quantity) => smallerEss(quantity) < wanted);
  if (low.length === 0) return undefined;
  low.sort((a, b) => smallerEss(a) - smallerEss(b));
  const detail = (quantity: Quantity): string =>
    `${smallerEss(quantity) === quantity.essBulk ? "bulk" : "tail"} ESS ${Math.floor(smallerEss(quantity))}`;
  return (
    `The effective sample size is below ${wanted} (${ESS_PER_CHAIN} per chain) for ${list(low, detail)}: ` +
    "the draws hold too little information for reliable means and intervals. " +
    `Use at least ${Math.ceil(wanted / smallerEss(low[0]))} times as many draws, ` +
    "or rewrite the model so that its parameters depend less on each other."
  );
}

function stuckWarning(stuck: Quantity[]): string | undefined {
  if (stuck.length === 0) return undefined;
  return (
    `The chains are stuck for ${list(stuck, ({ mean }) => `mean ${show(mean)}`)}: ` +
    "they moved only at their midpoint, so convergence cannot be checked. Use many more draws."
  );
}

function constantWarning(constant: Quantity[]): string | undefined {
  if (constant.length === 0) return undefined;
  return (
    `The chains never moved for ${list(constant, ({ mean }) => `always ${show(mean)}`)}, so there is no R-hat or ESS. ` +
    "That is harmless if the data leave only one likely value. " +
    "Otherwise look for a constraint or another parameter that holds it in place."
  );
}

function notFiniteWarning(broken: Quantity[]): string | undefined {
  if (broken.length === 0) return undefined;
  return (
    `Some draws are NaN or infinite for ${list(broken)}, so there is no summary. ` +
    "Look in the formula for an overflow, a division by 0, or a log or root of a value that is not positive."
  );
}

function smallerEss({ essBulk, essTail }: Quantity): number {
  return Math.min(essBulk ?? Infinity, essTail ?? Infinity);
}

/** "a (1), b (2), c (3) and 97 more". */
export function list<T extends { name: string }>(quantities: T[], detail?: (quantity: T) => string): string {
  const items = quantities.slice(0, NAMED).map((one) => (detail ? `${one.name} (${detail(one)})` : one.name));
  if (quantities.length > NAMED) items.push(`${quantities.length - NAMED} more`);
  return items.length === 1 ? items[0] : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

/** With enough digits to tell the values apart, however far from 0 they lie. */
export function distinguishable(values: number[]): number[] {
  const size = Math.max(...values.map(Math.abs));
  const lost = Math.ceil(Math.log10(size / (Math.max(...values) - Math.min(...values))));
  const digits = Math.min(3 + Math.max(lost || 0, 0), 17);
  return values.map((value) => Number(value.toPrecision(digits)));
}
