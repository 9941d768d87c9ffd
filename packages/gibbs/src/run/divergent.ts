// How a figure learns which draws of a fit diverged, without a public name for them.
import type { Divergent } from "../diagnostics/divergences.ts";

export const DIVERGENT: unique symbol = Symbol("divergent draws");

/** Draws from anywhere else have none. */
export function divergentOf(fit: object): Divergent {
  return (fit as { [DIVERGENT]?: Divergent })[DIVERGENT] ?? [];
}
