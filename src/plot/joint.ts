import * as Plot from "@observablehq/plot";
import { type Axis, extent, padded } from "./axis.ts";
import { divergentKey, divergentMarks, divergentPlaces } from "./divergences.ts";
import { ascending, bulkRange, chainsOf, type Draws, outsideKey, pooled, quantile } from "./draws.ts";
import { BLUE, checkOptions, draw, type FigureOptions } from "./figure.ts";
import type { Key } from "./legend.ts";
import { checkMarks, drawMarks, type Mark } from "./marks.ts";
import type { Range } from "./range.ts";
import type { Point } from "./reduce.ts";
import { binOf, blur, localScale } from "./smoothing.ts";

/** Settings of {@link plotJoint}. */
export interface JointOptions extends FigureOptions {
  /** Known points to draw on top. The axes grow to hold them. */
  marks?: readonly Mark[];
}

/** One of the two quantities. */
interface Side {
  draws: Float64Array;
  /** The draws in each chain. */
  length: number;
  /** The range of the grid, which leaves out far tails. */
  range: Range;
  /** The smoothing, in cells of the grid. */
  bandwidth: number;
  whole: boolean;
}

const CELLS = 90;
const MOST_DOTS = 1000;
const FEWEST_FOR_REGIONS = 200;
const GOLDEN_RATIO: number = (1 + Math.sqrt(5)) / 2;

/**
 * The joint posterior of two quantities: up to 1,000 draws as dots, within the smallest regions that hold 50% and 90%
 * of all draws. Whole numbers are jittered, and get no regions. Draws whose Hamiltonian path diverged are marked.
 *
 * @example
 * ```ts
 * plotJoint(fit, "x1", "x2", { marks: [{ x: 0.5, y: 1, label: "Sensor 1" }] });
 * ```
 */
export function plotJoint(fit: Draws, x: string, y: string, options: JointOptions = {}): SVGSVGElement {
  const width = checkOptions("plotJoint", options, ["marks"]);
  const marks = checkMarks(options.marks ?? []);
  const [across, up] = [sideOf(fit, x), sideOf(fit, y)];
  const total = across.draws.length;
  const grid = new Float64Array(CELLS * CELLS);
  const dots: Point[] = [];
  const stride = Math.ceil(total / MOST_DOTS);
  const dotOf = (i: number): Point => [jittered(across, i, GOLDEN_RATIO), jittered(up, i, Math.SQRT2)];
  let outside = 0;
  for (let i = 0; i < total; i++) {
    const [column, row] = [binOf(across.draws[i], across.range, CELLS), binOf(up.draws[i], up.range, CELLS)];
    if (column < 0 || row < 0) outside++;
    else {
      grid[row * CELLS + column]++;
      if (i % stride === 0) dots.push(dotOf(i));
    }
  }
  const divergent = divergentPlaces(fit)
    .map(([chain, draw]) => chain * across.length + draw)
    .filter((i) => [across, up].every(({ draws, range }) => binOf(draws[i], range, CELLS) >= 0))
    .map(dotOf);
  const smooth = total >= FEWEST_FOR_REGIONS && [across, up].every((side) => !side.whole && side.bandwidth > 0);
  const regions = smooth ? regionsOf(grid, across, up, total) : [];
  const keys: Key[] = [{ label: across.whole || up.whole ? "Draws, jittered" : "Draws", colour: BLUE, shape: "dot" }];
  if (smooth)
    keys.push(
      ...[0.15, 0.3].map((opacity, i): Key => ({ label: i ? "50%" : "90%", colour: BLUE, shape: "area", opacity })),
    );
  const axisOf = (label: string, side: Side, known: number[]): Axis => ({
    label,
    domain: padded(extent(side.range, known), known.length > 0 ? 0.1 : 0.01),
    kind: side.whole ? "whole" : undefined,
  });
  const [xAxis, yAxis] = [
    axisOf(
      x,
      across,
      marks.map((mark) => mark.x),
    ),
    axisOf(
      y,
      up,
      marks.map((mark) => mark.y),
    ),
  ];
  return draw(
    {
      description: `Joint posterior of ${x} and ${y}`,
      x: xAxis,
      y: yAxis,
      height: Math.round(Math.min(width * 0.75, 440)),
      keys: [...keys, ...divergentKey(fit, divergent.length), ...outsideKey(outside, total)],
      marks: (frame) => [
        regions,
        Plot.dot(dots, { r: total < FEWEST_FOR_REGIONS ? 2.5 : 1.3, fill: BLUE, fillOpacity: 0.45 }),
        divergentMarks(divergent),
        drawMarks(marks, xAxis.domain, yAxis.domain, frame),
      ],
    },
    options,
  );
}

function sideOf(fit: Draws, name: string): Side {
  const chains = chainsOf(fit, name);
  const sorted = ascending(chains);
  const [low, high] = bulkRange((p) => quantile(sorted, p));
  const whole = sorted.every(Number.isInteger) && high - low < CELLS;
  const range: Range = whole ? [low - 0.5, high + 0.5] : padded([low, high], 0);
  // Scott's rule for two dimensions.
  const bandwidth = (localScale(sorted) * sorted.length ** (-1 / 6) * CELLS) / (range[1] - range[0]);
  return { draws: pooled(chains), length: chains[0].length, range, bandwidth, whole };
}

/** Multiples of an irrational number spread evenly, and give the same figure every time. */
function jittered({ draws, whole }: Side, i: number, irrational: number): number {
  return whole ? draws[i] + 0.6 * (((i * irrational) % 1) - 0.5) : draws[i];
}

function regionsOf(counts: Float64Array, across: Side, up: Side, total: number): Plot.Markish[] {
  const heights = blurAndTranspose(blurAndTranspose(counts, across.bandwidth), up.bandwidth);
  const cells = Array.from(heights.keys()).sort((a, b) => heights[b] - heights[a]);
  // Levels come from the counts themselves, so that smoothing does not widen the regions.
  const level = (share: number): number => {
    let held = 0;
    for (const cell of cells) {
      held += counts[cell];
      if (held >= share * total) return heights[cell];
    }
    return 0;
  };
  const [[x1, x2], [y1, y2]] = [across.range, up.range];
  const style = { fill: BLUE, fillOpacity: 0.15, stroke: BLUE, strokeOpacity: 0.7, strokeWidth: 1 };
  const place = { width: CELLS, height: CELLS, x1, x2, y1, y2 };
  return [Plot.contour(heights, { ...place, ...style, value: Plot.identity, thresholds: [level(0.9), level(0.5)] })];
}

function blurAndTranspose(grid: Float64Array, bandwidth: number): Float64Array {
  const result = new Float64Array(grid.length);
  for (let row = 0; row < CELLS; row++) {
    const line = blur(grid.subarray(row * CELLS, (row + 1) * CELLS), Math.max(bandwidth, 0.7));
    for (let column = 0; column < CELLS; column++) result[column * CELLS + row] = line[column];
  }
  return result;
}
