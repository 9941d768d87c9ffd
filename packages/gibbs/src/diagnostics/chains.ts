import { MillinerError, show } from "@milliner/core";

/** Each half of a chain needs six draws before Geyer's rule can look past lag 1. */
export const FEWEST_DRAWS = 12;

/** Refuses anything but lists of numbers of one length. Returns where the first draw that is not finite lies, if any. */
export function checkChains(chains: readonly ArrayLike<number>[]): string | undefined {
  if (!Array.isArray(chains) || chains.length === 0) {
    throw new MillinerError("INVALID_ARGUMENT", `chains must be an array of one or more chains, not ${show(chains)}.`);
  }
  let notFinite: string | undefined;
  for (let c = 0; c < chains.length; c++) {
    const chain: ArrayLike<number> = chains[c];
    if (typeof chain !== "object" || chain === null || !Number.isInteger(chain.length)) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `Chain ${c} must be an array of draws, not ${show(chain)}. For a single chain, write [draws].`,
      );
    }
    if (chain.length !== chains[0].length) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `Chain ${c} has ${chain.length} draws, but chain 0 has ${chains[0].length}. Cut the chains to one length.`,
      );
    }
    if (chain.length < 1) throw new MillinerError("INVALID_ARGUMENT", `Chain ${c} is empty. Give at least one draw.`);
    for (let i = 0; i < chain.length; i++) {
      if (Number.isFinite(chain[i])) continue;
      if (typeof chain[i] !== "number") {
        throw new MillinerError("INVALID_ARGUMENT", `Draw ${i} of chain ${c} must be a number, not ${show(chain[i])}.`);
      }
      notFinite ??= `Draw ${i} of chain ${c} is ${chain[i]}`;
    }
  }
  return notFinite;
}

/** The chains end to end. */
export function pool(chains: readonly ArrayLike<number>[]): Float64Array {
  const length = chains[0].length;
  const draws = new Float64Array(chains.length * length);
  for (let c = 0; c < chains.length; c++) draws.set(chains[c], c * length);
  return draws;
}

/** Pooled chains as twice as many halves, so that a trend shows as disagreement. An odd chain loses its middle draw. */
export function split(draws: Float64Array, length: number): Float64Array {
  if (length % 2 === 0) return draws;
  const half = (length - 1) / 2;
  const halves = new Float64Array((draws.length / length) * 2 * half);
  for (let from = 0, to = 0; from < draws.length; from += length, to += 2 * half) {
    halves.set(draws.subarray(from, from + half), to);
    halves.set(draws.subarray(from + half + 1, from + length), to + half);
  }
  return halves;
}

/** Whether any of the pooled chains takes more than one value. */
export function anyMoves(draws: Float64Array, length: number): boolean {
  for (let i = 1; i < draws.length; i++) if (draws[i] !== draws[i - 1] && i % length !== 0) return true;
  return false;
}
