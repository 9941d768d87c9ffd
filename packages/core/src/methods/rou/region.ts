// The ratio-of-uniforms picture of a hat: a height f at x is the point u = f^(1 / (rho + 1)), v = x u^rho.
import { cdfBounds, type PlacedPiece, type Snapshot } from "../../envelope/snapshot.ts";

type Vertex = [v: number, u: number];

/** An infinite end is drawn this many scales out. */
const FAR = 1e15;
const CURVE_STEPS = 16;
const BOUNDARY_POINTS = 600;

/** The centre and half the width of the middle of the mass, as far as the ends of pieces tell. */
function placeOf(snapshot: Snapshot): [centre: number, scale: number] {
  const ends = [...new Set(snapshot.pieces.flatMap(({ low, high }) => [low, high]))].filter(Number.isFinite);
  const firstAbove = (share: number): number => {
    let i = 0;
    for (let last = ends.length - 1; i < last; ) {
      const middle = (i + last) >> 1;
      const [lower, upper] = cdfBounds(snapshot, ends[middle]);
      if (lower + upper < 2 * share) i = middle + 1;
      else last = middle;
    }
    return i;
  };
  const [left, right] = [ends[Math.max(firstAbove(0.15) - 1, 0)], ends[firstAbove(0.85)]];
  // A round scale, and no shift unless one is needed, keep the frame still while the hat adapts.
  const scale = 2 ** Math.round(Math.log2(right / 2 - left / 2 || 1));
  const centre = left / 2 + right / 2;
  return [Math.abs(centre) < scale ? 0 : Math.round(centre / scale) * scale, scale];
}

export function regionOf(
  snapshot: Snapshot,
  rho: number,
  logDensity: (x: number) => number,
): { triangles: Vertex[][]; boundary: Vertex[] } {
  const [centre, scale] = placeOf(snapshot);
  const near = (x: number): number => (Number.isFinite(x) ? x : centre + Math.sign(x) * FAR * scale);
  /** Points of a piece at equal angles. */
  const spread = ({ low, high }: PlacedPiece, steps: number): number[] => {
    const [first, last] = [low, high].map((x) => Math.atan((x - centre) / scale));
    const inner = (i: number): number => centre + scale * Math.tan(first + ((last - first) * (i + 1)) / steps);
    const between = Array.from({ length: steps - 1 }, (_, i) => Math.min(Math.max(inner(i), low), high));
    return [near(low), ...between, near(high)];
  };
  const steps = Math.max(4, Math.ceil(BOUNDARY_POINTS / snapshot.pieces.length));
  const xs = snapshot.pieces.flatMap((piece) => spread(piece, steps).slice(1, -1));
  const heights = xs.map(logDensity);
  const peak = heights.reduce((most, height) => (height < Infinity ? Math.max(most, height) : most), -Number.MAX_VALUE);
  const vertex = (x: number, logHeight: number): Vertex => {
    const logU = Math.min((logHeight - peak) / (rho + 1), 300 / (rho + 1));
    return [((x - centre) / scale) * Math.exp(rho * logU), Math.exp(logU)];
  };
  const triangles = snapshot.pieces.map((piece): Vertex[] => {
    const outer = spread(piece, rho === 1 ? 1 : CURVE_STEPS).map((x) => vertex(x, snapshot.logHat(piece, x)));
    const side = ([v, u]: Vertex): Vertex[] =>
      Array.from({ length: rho === 1 ? 0 : CURVE_STEPS - 1 }, (_, i) => {
        const share = (i + 1) / CURVE_STEPS;
        return [v * share ** rho, u * share];
      });
    return [[0, 0], ...side(outer[0]), ...outer, ...side(outer[outer.length - 1]).reverse()];
  });
  return { triangles, boundary: [[0, 0], ...xs.map((x, i) => vertex(x, heights[i])), [0, 0]] };
}
