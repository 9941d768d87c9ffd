import { normal, sampler, type Target } from "milliner";
import type { Draws, Estimates } from "milliner/plot";

export const HOSTILE: string = `</text></svg><script>alert("x")</script>&'\u0007`;

export function drawsOf(chains: Record<string, readonly ArrayLike<number>[]>): Draws {
  return { names: Object.keys(chains), chains: (name) => chains[name] };
}

export function chainsFrom(target: Target, length: number, seed: string = "a"): Float64Array[] {
  return [1, 2, 3, 4].map((chain) => sampler(target, { seed: seed + chain }).sample(length));
}

export function normalChains(length: number, seed: string = "a"): Float64Array[] {
  return chainsFrom(normal(0, 1), length, seed);
}

/** Uniform on a unit around each mean. */
export function estimatesOf(means: ArrayLike<number>): Estimates {
  const mean = Float64Array.from(means);
  return { mean, sd: mean.map(() => 12 ** -0.5), quantile: (p) => mean.map((value) => value + p - 0.5) };
}

export function textsOf(figure: SVGSVGElement, group: string = ""): string[] {
  const scope = group ? `[aria-label="${group}"] ` : "";
  return Array.from(figure.querySelectorAll(`${scope}text`), (text) => text.textContent ?? "");
}

/** Pixels as values of the data, by the scale that Plot leaves on its figures. */
export function valueAt(figure: SVGSVGElement, axis: "x" | "y", pixel: number): number {
  return (figure as unknown as { scale(name: string): { invert(pixel: number): number } }).scale(axis).invert(pixel);
}

/** The points of each path of one kind of mark, in the units of the data. */
export function pathsOf(figure: SVGSVGElement, mark: string): [number, number][][] {
  return Array.from(figure.querySelectorAll(`[aria-label="${mark}"] path`), (path) =>
    Array.from((path.getAttribute("d") ?? "").matchAll(/[ML]([^,]+),([^MLZ]+)/g), ([, x, y]): [number, number] => [
      valueAt(figure, "x", Number(x)),
      valueAt(figure, "y", Number(y)),
    ]),
  );
}

/** The height of each bar, in the units of the data. */
export function barsOf(figure: SVGSVGElement): number[] {
  return Array.from(
    figure.querySelectorAll('[aria-label="rect"] rect'),
    (bar) => valueAt(figure, "y", 0) - valueAt(figure, "y", Number(bar.getAttribute("height"))),
  );
}

export function peakOf(points: readonly [number, number][]): number {
  return Math.max(...points.map(([, y]) => y));
}
