import * as Plot from "@observablehq/plot";
import { extent, padded } from "./axis.ts";
import { divergentKey, divergentMarks, divergentPlaces } from "./divergences.ts";
import { ascending, chainsOf, colouredChains, countBelow, type Draws } from "./draws.ts";
import { checkOptions, draw, type FigureOptions, PALETTE } from "./figure.ts";
import type { Point } from "./reduce.ts";
import { count } from "./text.ts";

const RANK_BINS = 20;
const MOST_LAGS = 40;

/**
 * The draws of one quantity in order, a line for each of the first eight chains. Long chains are thinned to fit. Draws
 * whose Hamiltonian path diverged are marked.
 */
export function plotTrace(fit: Draws, name: string, options: FigureOptions = {}): SVGSVGElement {
  const width = checkOptions("plotTrace", options);
  const chains = chainsOf(fit, name);
  const { shown, keys } = colouredChains(chains);
  const { length } = shown[0];
  // Extremes of runs would paint each chain as a solid band, and hide one that is stuck behind the others.
  const stride = Math.ceil(length / width);
  const lines = shown.map((chain) =>
    Array.from({ length: Math.ceil(length / stride) }, (_, i): Point => [i * stride + 1, chain[i * stride]]),
  );
  const divergent = divergentPlaces(fit).map(([chain, draw]): Point => [draw + 1, chains[chain][draw]]);
  const style = { strokeWidth: 0.8, strokeOpacity: 0.75, marker: length === 1 ? ("dot" as const) : undefined };
  return draw(
    {
      description: `Trace of ${name}`,
      x: { label: stride > 1 ? `Draw (1 in ${count(stride)} shown)` : "Draw", domain: [0, length], kind: "whole" },
      y: { label: name, domain: padded(extent([...lines.flat(), ...divergent].map((point) => point[1])), 0.04) },
      keys: [...keys, ...divergentKey(fit, divergent.length)],
      marks: [lines.map((points, i) => Plot.line(points, { stroke: PALETTE[i], ...style })), divergentMarks(divergent)],
    },
    options,
  );
}

/**
 * For each of the first eight chains, a histogram of the ranks of its draws among those of all chains. Chains that agree
 * are level with the dashed line (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).
 */
export function plotRanks(fit: Draws, name: string, options: FigureOptions = {}): SVGSVGElement {
  checkOptions("plotRanks", options);
  const chains = chainsOf(fit, name);
  const { shown } = colouredChains(chains);
  const all = ascending(chains);
  const shares = shown.map((chain) => rankShares(ascending([chain]), all));
  const scale = 0.88 / Math.max(...shares.flat(), 1.3 / RANK_BINS);
  const base = (row: number): number => shown.length - 1 - row;
  const bars = shares.map((row, i) =>
    Plot.rect(row, {
      x1: (_, bin) => bin / RANK_BINS,
      x2: (_, bin) => (bin + 1) / RANK_BINS,
      y1: base(i),
      y2: (share) => base(i) + share * scale,
      fill: PALETTE[i],
      fillOpacity: 0.75,
      insetRight: 1,
    }),
  );
  const levels = shown.map((_, i) => base(i) + scale / RANK_BINS);
  return draw(
    {
      description: `Ranks of ${name} in each chain`,
      x: { label: `Rank of ${name}`, domain: [0, 1], kind: "percent" },
      y: {
        label: shown.length < chains.length ? `Chain (of ${chains.length})` : "Chain",
        domain: [0, shown.length],
        names: new Map(shown.map((_, i) => [base(i) + 0.4, String(i + 1)])),
      },
      keys: [{ label: "If the chains agree", colour: "currentColor", shape: "dashed" }],
      marks: [bars, Plot.ruleY(levels, { strokeDasharray: "4 2" })],
    },
    options,
  );
}

/** Tied draws are spread evenly over their ranks, so that a discrete quantity that mixes well looks level too. */
function rankShares(chain: Float64Array, all: Float64Array): number[] {
  const shareBelow = (bin: number): number => {
    const rank = (bin * all.length) / RANK_BINS;
    const value = all[Math.min(Math.floor(rank), all.length - 1)];
    const [first, last] = [countBelow(all, value, false), countBelow(all, value, true)];
    const [below, through] = [countBelow(chain, value, false), countBelow(chain, value, true)];
    return (below + ((through - below) * (rank - first)) / (last - first)) / chain.length;
  };
  return Array.from({ length: RANK_BINS }, (_, bin) => shareBelow(bin + 1) - shareBelow(bin));
}

/** The correlation of draws with later ones, up to 40 apart, for each of the first eight chains. */
export function plotAutocorrelation(fit: Draws, name: string, options: FigureOptions = {}): SVGSVGElement {
  checkOptions("plotAutocorrelation", options);
  const { shown, keys } = colouredChains(chainsOf(fit, name));
  const lags = Math.max(1, Math.min(MOST_LAGS, shown[0].length - 1));
  const lines = shown.map((chain) => autocorrelation(chain, lags));
  if (lines.some((line) => line.length === 0)) keys.push({ label: "A constant chain has no line" });
  const [lowest] = extent(lines.flat().map((point) => point[1]));
  return draw(
    {
      description: `Autocorrelation of ${name}`,
      x: { label: `Lag of ${name}`, domain: [0, lags], kind: "whole" },
      y: { label: "Autocorrelation", domain: [Math.min(-0.1, lowest - 0.02), 1] },
      keys,
      marks: [Plot.ruleY([0], { strokeOpacity: 0.5 }), lines.map((line, i) => Plot.line(line, { stroke: PALETTE[i] }))],
    },
    options,
  );
}

function autocorrelation(chain: ArrayLike<number>, lags: number): Point[] {
  const [low, high] = extent(chain);
  if (!(high > low)) return [];
  // Within [0, 1], products neither overflow nor vanish.
  const centred = Float64Array.from(chain).map((value) => (value - low) / (high - low));
  const mean = centred.reduce((total, value) => total + value, 0) / centred.length;
  for (let i = 0; i < centred.length; i++) centred[i] -= mean;
  const products = Array.from({ length: lags + 1 }, (_, lag) => {
    let total = 0;
    for (let i = lag; i < centred.length; i++) total += centred[i] * centred[i - lag];
    return total;
  });
  return products.map((product, lag) => [lag, product / products[0]]);
}
